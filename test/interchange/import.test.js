import assert from 'node:assert/strict';
import { existsSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { MemoryStore } from '../../dist/index.js';
import { importSources } from '../../dist/interchange/import.js';
import { librarySettings } from '../../dist/options/library.js';
import { webreplay } from '../support/daemon.js';
import { har, harEntry } from '../support/har.js';
import { readRecordings, scratch } from '../support/scratch.js';
import { exchange, filesIn, imported, inputFile, KEY, reportOf } from '../support/toolbox.js';

const polls = (...texts) => inputFile('a.har', har(texts.map((text) => harEntry('/job', text))));
const answersIn = (dir) =>
  readRecordings(dir)
    .map(({ sequence = 1, response }) => `${sequence}:${response.body}`)
    .sort();

test('keeps repeats in time order, and adds nothing the second time', async (t) => {
  const entries = ['a', 'a', 'b', 'a'].map((text) => harEntry('/job', text));
  const file = inputFile('a.har', har(entries.toReversed()));
  const { ask, dir, report } = await imported(t, file);
  assert.deepEqual([report.entries, report.imported, report.repeats], [4, 3, 1]);
  for (const text of 'aabaa') assert.equal((await ask('/job')).text, text);

  const before = filesIn(dir);
  const again = await reportOf(['import', file, file, '-d', dir]);
  assert.deepEqual([again.imported, again.present], [0, 6]);
  assert.deepEqual(filesIn(dir), before);
});

test('puts other answers after those that a request has, or with --replace in their place', async () => {
  const dir = scratch();
  await reportOf(['import', polls('a', 'b'), polls('a', 'b', 'c'), '-d', dir]);
  const { stdout } = await webreplay(['import', polls('x'), '-d', dir]);
  assert.match(stdout, /1 recording will replay after other answers.*--replace/);
  assert.deepEqual(answersIn(dir), ['1:a', '2:b', '3:c', '4:x']);

  const report = await reportOf(['import', polls('a', 'y'), '-d', dir, '--replace']);
  assert.deepEqual([report.imported, report.present, report.replaced], [1, 1, 3]);
  assert.deepEqual(answersIn(dir), ['1:a', '2:y']);
});

test('redacts credentials and their echoes, and replays with another key', async (t) => {
  const headers = { Authorization: `Bearer ${KEY}`, Cookie: 'sid=cookie-0123456789' };
  const answer = {
    headers: { 'Set-Cookie': 'session=issued-0123456789' },
    content: { mimeType: 'text/plain', text: `you are ${KEY}` },
  };
  const file = inputFile('a.har', har([harEntry(`/me?api_key=${KEY}`, answer, { headers })]));
  const { ask, dir, report } = await imported(t, file);
  assert.doesNotMatch(JSON.stringify(filesIn(dir)), /key-0123|cookie-0123/);
  assert.match(report.warnings[0].message, /server issued.*--redact-issued/);
  const other = 'dummy-dummy-dummy';
  const { text } = await ask(`/me?api_key=${other}`, {
    headers: { Authorization: `Bearer ${other}` },
  });
  assert.equal(text, `you are ${other}`);

  const strict = await imported(t, file, '--redact-issued');
  assert.doesNotMatch(JSON.stringify(filesIn(strict.dir)), /issued-0123/);
});

test('imports into a named cassette of a cassette file', async () => {
  const store = ['--cassette-file', join(scratch(), 'all.json')];
  await reportOf(['import', polls('a', 'b'), '--cassette', 'My test', ...store]);
  const rows = await reportOf(['ls', ...store]);
  assert.deepEqual(
    rows.map(({ cassette, sequence }) => `${cassette} ${sequence}`),
    ['My test 1', 'My test 2'],
  );
});

test('reads a file with a byte-order mark or in UTF-16 as the clean one', async () => {
  const text = `\ufeff${JSON.stringify(har([harEntry('/', 'é')]), null, 2).replaceAll('\n', '\r\n')}`;
  const files = ['utf8', 'utf16le'].map((encoding) =>
    inputFile('a.har', Buffer.from(text, encoding)),
  );
  const dir = scratch();
  assert.equal((await reportOf(['import', ...files, '-d', dir])).present, 1);
  assert.deepEqual(answersIn(dir), ['1:é']);
});

test('names a bad file with its cause, and stores nothing of the good ones', async () => {
  const sparse = (name, mib) => {
    const path = inputFile(name, '{');
    truncateSync(path, mib * 2 ** 20);
    return path;
  };
  const cases = [
    [inputFile('cut.har', '{"log":\n{"entries":[{'), /cut\.har, line 2: .*ends too soon/],
    [inputFile('empty.har', ''), /empty\.har: the file is empty/],
    [inputFile('other.json', { name: 'x' }), /other\.json: this is not a HAR file/],
    [inputFile('bad.yml', `a: 1\nb: "${KEY}`), /bad\.yml, line 2: this is not valid YAML/],
    [inputFile('har.zip', 'PK\x03\x04'), /har\.zip: this is compressed; unpack it/],
    [sparse('huge.har', 401), /huge\.har: this is 401 MiB, and the limit is 400 MiB/],
    [sparse('huge.yaml', 33), /huge\.yaml: this is 33 MiB, and the limit is 32 MiB/],
    [join(scratch(), 'gone.har'), /Can't read .*gone\.har: it does not exist/],
    [scratch(), /holds no \.har/],
  ];
  for (const [file, message] of cases) {
    const dir = join(scratch(), 'new');
    const { code, stderr } = await webreplay(['import', polls('a'), file, '-d', dir]);
    assert.match(stderr, message);
    assert.deepEqual([code, stderr.split('\n').length, existsSync(dir)], [1, 2, false]);
    assert.ok(!stderr.includes(KEY));
  }
});

test('fails when no entry could be used', async () => {
  const file = inputFile('a.har', har([harEntry('/', { status: 0 })]));
  const { code, stdout } = await webreplay(['import', file]);
  assert.equal(code, 1);
  assert.match(stdout, /1 skipped: it got no whole response.*\n.*a\.har, entry 1: https:/);
});

test('takes back what it added when the store fails part-way', async () => {
  const store = new MemoryStore();
  const save = store.save.bind(store);
  store.save = async (cassette, recording) => {
    if (recording.request.uri.endsWith('/299')) throw new Error('The disk is full.');
    return save(cassette, recording);
  };
  const incoming = Array.from({ length: 300 }, (_, i) => ({ recording: exchange(`/${i}`) }));
  await assert.rejects(
    importSources([{ incoming, skipped: [] }], store, librarySettings({}), {
      stage: () => () => {},
    }),
    /disk is full/,
  );
  assert.deepEqual(await store.cassettes(), []);
});
