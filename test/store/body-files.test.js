import assert from 'node:assert/strict';
import {
  existsSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { bodySha256, readBody } from '../../dist/exchange/body.js';
import { readRecordings, scratch } from '../support/scratch.js';
import { fileStore, follow, listAll, recordingOf } from '../support/stores.js';
import { exec, needs } from '../support/tools.js';
import { countFolderReads, replaceFs } from './fs-faults.js';

const MIB = 2 ** 20;
const LARGE = Buffer.alloc(MIB + 1, 'a line\r\nanother\n');
const NAME = `_bodies/${bodySha256(LARGE)}.bin`;

async function withLargeBody(t) {
  const { store, dir } = fileStore(t);
  const id = await store.save('', recordingOf('/large', LARGE));
  return { store, dir, id, path: join(dir, NAME) };
}

test('a body goes into a file of its own once it is over 1 MiB', async (t) => {
  const { store, dir, path } = await withLargeBody(t);
  await store.save('', recordingOf('/small', LARGE.subarray(0, MIB)));
  const [large, small] = readRecordings(dir).map(({ response }) => response);
  assert.deepEqual([large.bodyEncoding, large.body, large.bodySize], ['file', NAME, MIB + 1]);
  assert.ok(readFileSync(path).equals(LARGE));
  assert.equal(small.bodyEncoding, 'utf8');
});

test('a changed body fails before its last bytes, and recording again mends it', async (t) => {
  const { store, id, path } = await withLargeBody(t);
  writeFileSync(path, Buffer.from(LARGE).fill('x', 0, 1));
  const { body } = (await store.get('', id)).response;
  let received = 0;
  await assert.rejects(async () => {
    for await (const chunk of body.open()) received += chunk.length;
  }, /does not fit its hash/);
  assert.ok(received < LARGE.length);

  await store.save('', recordingOf('/large', LARGE), id);
  assert.ok((await readBody(body)).equals(LARGE));
});

test('a missing or short body is a problem on load, until it arrives', async (t) => {
  const { dir, id, path } = await withLargeBody(t);
  rmSync(path);
  const { store } = fileStore(t, { dir });
  const { synced } = await follow(store);
  assert.match((await listAll(store))[0].problem, /its body file _bodies\/\w+\.bin is missing/);

  writeFileSync(path, 'a Git LFS pointer');
  assert.deepEqual(await synced(), [id]);
  await assert.rejects(store.get('', id), /has 17 bytes, not 1048577/);
  writeFileSync(path, LARGE);
  assert.deepEqual(await synced(), [id]);
  assert.ok(await store.get('', id));
});

for (const linked of [NAME, '_bodies']) {
  test(`a body is not read through a link at ${linked.slice(0, 9)} that leaves the folder`, async (t) => {
    const { store, dir, id } = await withLargeBody(t);
    const { body } = (await store.get('', id)).response;
    const outside = join(scratch(), 'outside');
    renameSync(join(dir, linked), outside);
    symlinkSync(outside, join(dir, linked));
    await assert.rejects(store.get('', id), /a link that leaves the folder/);
    await assert.rejects(readBody(body), /a link that leaves the folder/);
  });
}

test("git's line-end conversion leaves bodies alone", needs('git'), async (t) => {
  const { store, dir, id } = await withLargeBody(t);
  const git = async (...args) => assert.equal((await exec('git', args, { cwd: dir })).code, 0);
  writeFileSync(join(dir, '.gitattributes'), '* text eol=crlf\n');
  await git('init');
  await git('add', '.');
  const clone = scratch();
  await git('checkout-index', '--all', `--prefix=${clone}/`);

  assert.match(readFileSync(join(clone, id), 'utf8'), /\r\n/);
  await store.close();
  const { response } = await fileStore(t, { dir: clone }).store.get('', id);
  assert.ok((await readBody(response.body)).equals(LARGE));
});

test('a body is freed when its last user is removed or replaced', async (t) => {
  const { store, dir, id, path } = await withLargeBody(t);
  const upload = recordingOf('/upload');
  upload.request.body = LARGE;
  const theirs = await fileStore(t, { dir }).store.save('', upload);
  await store.remove('', id);
  assert.ok(existsSync(path));
  await store.save('', recordingOf('/upload'), theirs);
  assert.deepEqual(readdirSync(join(dir, '_bodies')), ['.gitattributes']);
});

test('a damaged recording keeps its body', async (t) => {
  const { store, dir, id, path } = await withLargeBody(t);
  writeFileSync(join(dir, 'conflict.json'), `<<<<<<< HEAD\n${readFileSync(join(dir, id))}`);
  assert.equal(await store.remove('', id), true);
  assert.ok(existsSync(path));
});

test('deleting many does not read the folder for each', {
  skip: process.platform !== 'linux',
}, async (t) => {
  const { store, dir } = fileStore(t);
  const ids = [];
  for (let n = 0; n < 8; n++)
    ids.push(await store.save('', recordingOf(`/${n}`, Buffer.alloc(MIB + 1, n))));
  await store.remove('', ids.pop());
  await store.remove('', ids.pop());
  const reads = countFolderReads(t);
  for (const id of ids) await store.remove('', id);
  assert.equal(reads(), 0);
  assert.deepEqual(readdirSync(join(dir, '_bodies')), ['.gitattributes']);
});

test('a body comes back if another recorder uses it just as it is being freed', async (t) => {
  const { store, dir, id, path } = await withLargeBody(t);
  const text = readFileSync(join(dir, id));
  replaceFs(t, 'renameSync', (rename) => (from, to) => {
    if (from === path) writeFileSync(join(dir, 'theirs.json'), text);
    rename(from, to);
  });
  await store.remove('', id);
  assert.ok((await readBody((await store.get('', 'theirs.json')).response.body)).equals(LARGE));
});

test('a body is written again if another process frees it just before its recording lands', async (t) => {
  const { store, dir } = fileStore(t);
  replaceFs(t, 'linkSync', (link) => (from, to) => {
    rmSync(join(dir, NAME));
    link(from, to);
  });
  const id = await store.save('', recordingOf('/large', LARGE));
  assert.ok((await readBody((await store.get('', id)).response.body)).equals(LARGE));
});
