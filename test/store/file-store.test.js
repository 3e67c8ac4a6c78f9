import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { createFile } from '../../dist/store/file/atomic.js';
import { tempName } from '../../dist/store/file/temp-files.js';
import { scratch } from '../support/scratch.js';
import { fileStore, listAll, recordingOf, typeRecording } from '../support/stores.js';
import { needs } from '../support/tools.js';
import { failWith, replaceFs } from './fs-faults.js';

test('reading a folder that is not there creates nothing', async (t) => {
  const { store, dir } = fileStore(t, { dir: join(scratch(), 'none') });
  await store.open({ write: false });
  store.watch(() => {});
  assert.deepEqual(await listAll(store, 'A title'), []);
  await store.sync('A title');
  assert.deepEqual(await store.cassettes(), []);
  assert.equal(existsSync(dir), false);
});

test('a file in place of the folder is named', async (t) => {
  const { store, dir } = fileStore(t, { dir: join(scratch(), 'file') });
  writeFileSync(dir, '');
  for (const write of [false, true])
    await assert.rejects(
      store.open({ write }),
      /Can't .*file: a file stands where a folder should be/,
    );
});

test('a file that is not a readable recording is named, and never replaced or removed', async (t) => {
  const { store, dir } = fileStore(t);
  const damaged = await store.save('', recordingOf('/'));
  const others = {
    [damaged]: '{\n<<<<<<< HEAD\n',
    'package.json': '{}',
    'notes.txt': 'x',
    '._mac.json': '\0',
  };
  for (const [name, text] of Object.entries(others)) writeFileSync(join(dir, name), text);
  mkdirSync(join(dir, 'folder.json'));
  typeRecording(dir, 'sound.JSON');

  const items = await listAll(store);
  assert.deepEqual(
    items.map(({ id }) => id),
    [damaged, 'package.json', 'sound.JSON'],
  );
  assert.ok(items[0].problem.startsWith(`${join(dir, damaged)}, line 2: a merge conflict`));
  assert.match(items[1].problem, /not a recording/);
  assert.ok(items[2].recording);
  await assert.rejects(store.get('', damaged), /merge conflict/);

  assert.equal(
    await store.save('', recordingOf('/'), damaged),
    damaged.replace('.json', '-2.json'),
  );
  for (const [name, text] of Object.entries(others)) {
    assert.equal(await store.remove('', name), false);
    assert.equal(readFileSync(join(dir, name), 'utf8'), text);
  }
});

test('a pipe named like a recording does not hang the load', needs('mkfifo'), async (t) => {
  const { store, dir } = fileStore(t);
  spawnSync('mkfifo', [join(dir, 'pipe.json')]);
  assert.match((await listAll(store))[0].problem, /not a regular file/);
});

test('links are followed only within the folder', async (t) => {
  const outside = scratch();
  const real = scratch();
  const dir = join(scratch(), 'link');
  symlinkSync(real, dir);
  const { store } = fileStore(t, { dir });
  typeRecording(outside, 'one.json');
  typeRecording(dir, 'hidden.txt');
  symlinkSync('hidden.txt', join(dir, 'in.json'));
  symlinkSync(join(outside, 'one.json'), join(dir, 'out.json'));
  symlinkSync(outside, join(dir, 'away'));

  const [inner, outer] = await listAll(store);
  assert.ok(inner.recording);
  assert.match(outer.problem, /a link that leaves the folder/);
  await assert.rejects(listAll(store, 'away'), /a link that leaves/);
  await assert.rejects(store.save('away', recordingOf('/')), /a link that leaves/);
  await assert.rejects(store.remove('away', 'one.json'), /a link that leaves/);
  assert.deepEqual(await store.cassettes(), ['']);
  assert.deepEqual(readdirSync(outside), ['one.json']);
});

test('without hard links, a name that is taken is still left alone', async (t) => {
  replaceFs(t, 'linkSync', () => failWith('EPERM', 'link'));
  const { store, dir } = fileStore(t, { naming: () => 'same' });
  const other = fileStore(t, { dir, naming: () => 'same' }).store;
  // The other recorder arrives between this one's look at the name and its rename.
  let arrived;
  replaceFs(t, 'renameSync', (rename) => (from, to) => {
    if (arrived === undefined) {
      arrived = '';
      arrived = createFile(dir, ['same.json', 'next.json'].values(), 'theirs');
    }
    rename(from, to);
  });
  assert.equal(await store.save('', recordingOf('/', 'first')), 'same.json');
  assert.equal(arrived, 'next.json');
  assert.equal(await other.save('', recordingOf('/', 'second')), 'same-2.json');
  assert.equal(`${(await store.get('', 'same.json')).response.body}`, 'first');
  assert.deepEqual(readdirSync(dir).sort(), ['next.json', 'same-2.json', 'same.json']);
});

test('leftovers of dead or long silent processes are removed, and no others', async (t) => {
  const { store, dir } = fileStore(t);
  const of = (pid) => tempName().replace(`-${process.pid}-`, `-${pid}-`);
  const deadPid = spawnSync(process.execPath, ['-v']).pid;
  const elsewhere = (n) => `.webreplay-00000000-${deadPid}-00-${n}.tmp`;
  const kept = [of(process.ppid), elsewhere(1), '.webreplay-notes', 'mine.tmp'];
  const folders = [dir, join(dir, '_bodies')];
  mkdirSync(folders[1]);
  for (const folder of folders) {
    for (const name of [...kept, of(deadPid), elsewhere(2)]) writeFileSync(join(folder, name), '');
    for (const name of [elsewhere(2), 'mine.tmp']) utimesSync(join(folder, name), 1, 1);
  }
  await listAll(store);
  for (const folder of folders)
    assert.deepEqual(
      readdirSync(folder)
        .filter((name) => name !== '_bodies')
        .sort(),
      kept.toSorted(),
    );
});

test('a long load gives way to other work, and its recordings share their headers', async (t) => {
  const { store } = fileStore(t);
  const recording = recordingOf('/');
  recording.response.headers = [['Server', 'same']];
  for (let sequence = 1; sequence <= 100; sequence++)
    await store.save('', { ...recording, sequence });
  let clock = performance.now();
  t.mock.method(performance, 'now', () => (clock += 100));

  const headers = new Set();
  let turns = 0;
  let turnsByTheEnd = 0;
  for await (const item of store.list('')) {
    headers.add(item.recording.response.headers[0]);
    setImmediate(() => turns++);
    turnsByTheEnd = turns;
  }
  assert.ok(turnsByTheEnd > 50);
  assert.equal(headers.size, 1);
});
