import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { recordingNames } from '../support/scratch.js';
import { fileStore, listAll, recordingOf, typeRecording } from '../support/stores.js';

test('a readable name shows the request, and is the same whatever the answer', async (t) => {
  const first = await fileStore(t).store.save('', recordingOf('/users/123?key=1', 'one'));
  assert.match(first, /^api\.example\.com_443_GET_users-123_[0-9a-f]{8}\.json$/);
  const again = recordingOf('/users/123?key=1', 'two', { recordedAt: 5 });
  again.request.headers = [['X-Request-Id', '9']];
  assert.equal(await fileStore(t).store.save('', again), first);
});

test('the query, body, range and repeat each give another name, with no need of a suffix', async (t) => {
  const { store } = fileStore(t);
  const plain = recordingOf('/a');
  const withRequest = (more) => ({ ...plain, request: { ...plain.request, ...more } });
  const recordings = [
    ...['/a', '/A', '/a?q', '/CON', '/..', `/${'x'.repeat(3000)}`].map((path) => recordingOf(path)),
    withRequest({ body: Buffer.from('x') }),
    withRequest({ headers: [['Range', 'bytes=0-1']] }),
    withRequest({ uri: 'http://[::1]:8080/' }),
    { ...plain, sequence: 2 },
  ];
  const names = await Promise.all(recordings.map((recording) => store.save('', recording)));
  assert.equal(new Set(names.map((name) => name.toLowerCase())).size, names.length);
  for (const name of names) assert.match(name, /^\w[\w.-]{1,100}_[0-9a-f]{8}(_2)?\.json$/);
});

test('a timestamp name has the time in UTC, the process and a count', async (t) => {
  const { store } = fileStore(t, { naming: 'timestamp' });
  const recordedAt = Date.parse('2025-08-21T10:54:06.271Z') + 0.5;
  const id = await store.save('', recordingOf('/', 'ok', { recordedAt }));
  assert.match(id, new RegExp(`^20250821-105406-271500-${process.pid}-\\d+\\.json$`));
  assert.equal(await store.save('', recordingOf('/', 'new'), id), id);
});

test('a content name follows the content when it is replaced', async (t) => {
  const { store, dir } = fileStore(t, { naming: 'content' });
  const old = await store.save('', recordingOf('/', 'old'));
  assert.equal(await store.save('', recordingOf('/', 'old'), old), old);
  const id = await store.save('', recordingOf('/', 'new'), old);
  const hash = createHash('sha256')
    .update(readFileSync(join(dir, id)))
    .digest('hex');
  assert.deepEqual(recordingNames(dir), [`${hash.slice(0, 16)}.json`]);
});

test('a file that was renamed by hand keeps its name when it is replaced', async (t) => {
  const { store, dir } = fileStore(t);
  typeRecording(dir, 'My login.json', 'old');
  assert.equal(await store.save('', recordingOf('/', 'new'), 'My login.json'), 'My login.json');
  assert.equal(`${(await store.get('', 'My login.json')).response.body}`, 'new');
});

test("a naming function's names are made safe and distinct", async (t) => {
  const given = ['Users.json', 'users', 'Users', '../../up', 'NUL', '', 7];
  const { store } = fileStore(t, { naming: () => given.shift() });
  const save = () => store.save('', recordingOf('/'));
  for (const name of ['Users', 'users-2', 'Users-3', 'up', 'NUL_'])
    assert.equal(await save(), `${name}.json`);
  assert.match(await save(), /^api\.example\.com_443_GET_root_/);
  await assert.rejects(save(), /naming function gave number/);
});

test('a simple cassette name is its folder, and any other is recognisable in it', async (t) => {
  const { store, dir } = fileStore(t);
  for (const name of ['checkout-v1.2', 'Café › pays']) await store.save(name, recordingOf('/'));
  assert.match(readdirSync(dir).sort().join(' '), /^Cafe-pays~[0-9a-f]{12} checkout-v1\.2$/);
});

test('a folder made by hand is the cassette of that name', async (t) => {
  const { store, dir } = fileStore(t);
  mkdirSync(join(dir, 'My Tests'));
  typeRecording(join(dir, 'My Tests'), 'one.json');
  await store.save('My Tests', recordingOf('/'));
  assert.deepEqual(await store.cassettes(), ['My Tests']);
  assert.equal(recordingNames(join(dir, 'My Tests')).length, 2);
  assert.deepEqual(await listAll(store, 'my tests'), []);
});

test("a cassette named like another's folder is apart from it, until that loses its name", async (t) => {
  const { store, dir } = fileStore(t);
  await store.save('A title', recordingOf('/'));
  const [folder] = readdirSync(dir);
  assert.deepEqual(await listAll(store, folder), []);

  rmSync(join(dir, folder, '_cassette.txt'));
  const later = fileStore(t, { dir }).store;
  assert.deepEqual(await later.cassettes(), [folder]);
  for (const name of [folder, 'A title']) assert.equal((await listAll(later, name)).length, 1);
});
