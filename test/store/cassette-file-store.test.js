import assert from 'node:assert/strict';
import {
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { CassetteFileStore } from '../../dist/store/cassette-file-store.js';
import { scratch } from '../support/scratch.js';
import { follow, listAll, recordingOf, typedRecording } from '../support/stores.js';
import { exec, until } from '../support/tools.js';

const ENTRY = typedRecording('https://api.example.com/');

function storeOn(t, text, path = join(scratch(), 'all.json')) {
  if (text !== undefined) writeFileSync(path, text);
  const store = new CassetteFileStore(path);
  t.after(() => store.close());
  return { store, path };
}

test("a missing file can't be opened for reading, and is made by the first recording", async (t) => {
  const { store, path } = storeOn(t, undefined, join(scratch(), 'new', 'all.json'));
  await assert.rejects(store.open({ write: false }), /all\.json: there is no such file/);
  assert.equal(existsSync(dirname(path)), false);
  await store.open({ write: true });
  await store.save('', recordingOf('/'));
  assert.deepEqual(readdirSync(dirname(path)), ['all.json']);
});

const DAMAGED = {
  'a merge conflict': ['{\n=======\n', /all\.json, line 2: a merge conflict/],
  'other JSON': ['{"log":{}}', /not a cassette file/],
  'a newer version': ['{"version":7}', /format version 7/],
  'a bad entry': [
    `{"recordings":[${ENTRY},{"request":{}}]}`,
    /recordings\[1\], request\.method is missing/,
  ],
};
for (const [name, [text, message]] of Object.entries(DAMAGED)) {
  test(`a file with ${name} is refused, and never written over`, async (t) => {
    const { store, path } = storeOn(t, text);
    for (const write of [false, true]) await assert.rejects(store.open({ write }), message);
    await assert.rejects(listAll(store), message);
    await assert.rejects(store.save('', recordingOf('/')), message);
    assert.equal(readFileSync(path, 'utf8'), text);
  });
}

test('entries typed by hand need no id, and their notes survive a save', async (t) => {
  const noted = ENTRY.replace('{', '{"note":"mine",');
  const { store, path } = storeOn(t, `\ufeff{"owner":"qa","recordings":[${ENTRY},${noted}]}`);
  const [first] = await listAll(store);
  await store.remove('', first.id);
  const { owner, recordings } = JSON.parse(readFileSync(path, 'utf8'));
  assert.deepEqual([owner, ...recordings.map(({ note }) => note)], ['qa', 'mine']);
});

test('while the file is damaged it is named, and what it held goes on serving', async (t) => {
  const { store, path } = storeOn(t, `{"recordings":[${ENTRY}]}`);
  const { changes } = await follow(store);
  writeFileSync(path, '{');
  await until(() => changes.length > 0);
  const [problem, sound] = await listAll(store);
  assert.match(problem.problem, /not valid JSON/);
  assert.ok(sound.recording);

  writeFileSync(path, '{"recordings":[]}');
  assert.deepEqual(await listAll(store), []);
});

test('a link to the file stays a link', async (t) => {
  const { path: real } = storeOn(t, '{"recordings":[]}');
  const { store, path } = storeOn(t);
  symlinkSync(real, path);
  await store.save('', recordingOf('/'));
  assert.ok(lstatSync(path).isSymbolicLink());
  assert.equal(JSON.parse(readFileSync(real, 'utf8')).recordings.length, 1);
});

test('four processes lose none of their recordings, even past an abandoned lock', async (t) => {
  const { store, path } = storeOn(t);
  const owner = join(`${path}.lock`, '.webreplay-00000000-1-00-1.tmp');
  mkdirSync(dirname(owner));
  writeFileSync(owner, '');
  utimesSync(owner, 1, 1);
  const script = `
    import { CassetteFileStore } from '${new URL('../../dist/store/cassette-file-store.js', import.meta.url)}';
    const store = new CassetteFileStore(process.argv[1]);
    const request = { method: 'GET', uri: 'http://a.example/', headers: [] };
    for (let n = 0; n < 25; n++)
      await store.save('', { request: { ...request, body: Buffer.from(process.pid + ' ' + n) } });`;
  const runs = await Promise.all(
    [1, 2, 3, 4].map(() => exec(process.execPath, ['--input-type=module', '-e', script, path])),
  );
  for (const { code, stderr } of runs) assert.equal(code, 0, stderr);
  assert.equal(
    new Set((await listAll(store)).map((item) => `${item.recording.request.body}`)).size,
    100,
  );
  assert.deepEqual(readdirSync(dirname(path)), ['all.json']);
});
