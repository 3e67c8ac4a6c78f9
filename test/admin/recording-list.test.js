import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { listed } from '../../dist/admin/listing.js';
import { control, send } from '../support/client.js';
import { startOrigin } from '../support/origin.js';
import { startProxy } from '../support/proxy.js';
import { textRecording, writeFiles } from '../support/recording-files.js';
import { readRecordings } from '../support/scratch.js';

const list = async (proxy, query = '') => (await control(proxy, 'GET', `recordings?${query}`)).json;
const ids = async (proxy, query) => (await list(proxy, query)).recordings.map(({ id }) => id);

const FILES = {
  'z.json': textRecording('http://a.test/users?q=(1)', 'a', 'text/plain', {
    recordedAt: '2024-04-10T10:00:00Z',
  }),
  'y.json': {
    request: { method: 'POST', uri: 'http://b.test/Users' },
    response: { statusCode: 404 },
  },
  'x.json': {
    request: { method: 'GET', uri: 'http://c.test/?api_key=0123456789abcdef' },
    error: { kind: 'timeout', message: 'Too slow.' },
  },
  'broken.json': '{\n<<<<<<< HEAD\n',
  'other/w.json': textRecording('http://d.test/'),
};

test('lists recordings by URI, redacted, with the files that cannot be read', async (t) => {
  const proxy = await startProxy(t, { dir: writeFiles(FILES) });
  const { problems, recordings, ...page } = await list(proxy);
  assert.deepEqual(page, { cassette: '', total: 3, offset: 0, limit: 100 });
  const recordedAt = '2024-04-10T10:00:00.000Z';
  const redactedUri = 'http://c.test/?api_key=__REDACTED_api_key__';
  assert.deepEqual(recordings, [
    { id: 'z.json', ...FILES['z.json'].request, statusCode: 200, sequence: 1, recordedAt },
    { id: 'y.json', ...FILES['y.json'].request, statusCode: 404, sequence: 1 },
    { id: 'x.json', method: 'GET', uri: redactedUri, error: 'timeout', sequence: 1 },
  ]);
  assert.equal(problems.length, 1);
  assert.match(problems[0].problem, /broken\.json, line 2: a merge conflict/);
  assert.deepEqual(await ids(proxy, 'cassette=other'), ['w.json']);
  assert.deepEqual(await ids(proxy, 'cassette=..'), []);
});

test('lists the cassettes, with the default one and the one in use', async (t) => {
  const proxy = await startProxy(t, { dir: writeFiles(FILES), cassette: 'new one' });
  assert.deepEqual((await control(proxy, 'GET', 'cassettes')).json, {
    cassettes: [{ name: '' }, { name: 'new one' }, { name: 'other' }],
  });
  assert.equal((await list(proxy)).cassette, 'new one');
});

test('filters by every word, in any case, and pages through what is found', async (t) => {
  const proxy = await startProxy(t, { dir: writeFiles(FILES) });
  assert.deepEqual(await ids(proxy, 'filter=USERS'), ['z.json', 'y.json']);
  assert.deepEqual(await ids(proxy, 'filter=users+post+404'), ['y.json']);
  assert.deepEqual(await ids(proxy, 'filter=?q=('), ['z.json']);
  assert.deepEqual(await ids(proxy, 'filter=x.json'), ['x.json']);
  assert.deepEqual(await ids(proxy, 'filter=0123456789abcdef'), []);
  const page = await list(proxy, 'filter=users&offset=1&limit=5');
  assert.deepEqual([page.total, page.recordings.map(({ id }) => id)], [2, ['y.json']]);
  assert.deepEqual(await ids(proxy, 'limit=2'), ['z.json', 'y.json']);
  assert.deepEqual(await ids(proxy, 'offset=9'), []);
  assert.equal((await list(proxy, 'limit=5000')).limit, 1000);
  for (const query of ['offset=-1', 'limit=1.5', 'limit=', `filter=${'a'.repeat(2001)}`])
    assert.match((await list(proxy, query)).error, /^(offset|limit|filter) must be/);
});

test('lists a file that was added since the last call', async (t) => {
  const dir = writeFiles(FILES);
  const proxy = await startProxy(t, { dir });
  assert.deepEqual(await ids(proxy, 'filter=users'), ['z.json', 'y.json']);
  writeFiles({ 'new.json': textRecording('http://ab.test/users') }, dir);
  assert.deepEqual(await ids(proxy, 'filter=users'), ['z.json', 'new.json', 'y.json']);
});

test('keeps the order right through any additions, edits and removals', () => {
  const change = fc.tuple(fc.nat(9), fc.option(fc.nat(5)));
  const property = fc.property(fc.array(fc.array(change)), (rounds) => {
    const cassette = { entries: new Map() };
    const label = ({ id, recording }) => `${recording.request.uri} ${id}`;
    for (const changes of rounds) {
      for (const [number, path] of changes) {
        const id = `${number}`;
        cassette.entries.delete(id);
        if (path !== null) cassette.entries.set(id, { id, recording: textRecording(`/${path}`) });
      }
      const expected = [...cassette.entries.values()].map(label).sort();
      assert.deepEqual(listed(cassette, 'get').map(label), expected);
    }
  });
  fc.assert(property, { seed: 1 });
});

test('deletes one recording, which then misses', async (t) => {
  const dir = writeFiles({ 'a b#é.json': textRecording('http://a.test/') });
  const proxy = await startProxy(t, { dir, mode: 'replay' });
  const route = `recordings/${encodeURIComponent('a b#é.json')}`;
  assert.deepEqual((await control(proxy, 'DELETE', route)).json, { deleted: 1 });
  assert.deepEqual(readdirSync(dir), []);
  assert.equal((await send(proxy, 'http://a.test/')).result, 'miss');
  assert.equal((await control(proxy, 'DELETE', route)).status, 404);
});

test('deletes nothing for an empty id, a path, a stray parameter or an unreadable file', async (t) => {
  const dir = writeFiles(FILES);
  const proxy = await startProxy(t, { dir });
  const refusals = {
    'recordings/': 404,
    'recordings/other%2Fw.json': 404,
    'recordings/..%2Fz.json?cassette=other': 404,
    'recordings?casette=other': 400,
    'recordings?filter=users': 400,
    'recordings/broken.json': 409,
  };
  for (const [route, status] of Object.entries(refusals))
    assert.equal((await control(proxy, 'DELETE', route)).status, status, route);
  assert.equal(readdirSync(dir, { recursive: true }).length, 6);
});

test("deletes one cassette's recordings, and leaves all else", async (t) => {
  const dir = writeFiles({ ...FILES, 'notes.txt': 'mine' });
  const proxy = await startProxy(t, { dir });
  assert.deepEqual((await control(proxy, 'DELETE', 'recordings')).json, { deleted: 3 });
  assert.deepEqual(readdirSync(dir).sort(), ['broken.json', 'notes.txt', 'other']);
  const other = await control(proxy, 'DELETE', 'recordings?cassette=other');
  assert.deepEqual(other.json, { deleted: 1 });
});

test('starts sequences over once a cassette is emptied', async (t) => {
  let answers = 0;
  const origin = await startOrigin(t, (_req, res) => res.end(`answer ${++answers}`));
  const dir = writeFiles({});
  const proxy = await startProxy(t, { dir, mode: 'record' });
  await send(proxy, origin.url);
  await send(proxy, origin.url);
  await control(proxy, 'DELETE', 'recordings');
  await send(proxy, origin.url);
  const kept = readRecordings(dir).map(({ sequence = 1, response }) => [sequence, response.body]);
  assert.deepEqual(kept, [[1, 'answer 3']]);
});
