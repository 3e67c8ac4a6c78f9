import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { test } from 'node:test';
import { parseRecording, serializeRecording } from '../../dist/store/format.js';
import { readRecordings } from '../support/scratch.js';
import { fileStore, recordingOf } from '../support/stores.js';

/** The response as it stands in the file, once it is known to come back the same. */
async function written(body, more = {}) {
  const recording = recordingOf('/', body);
  Object.assign(recording.response, more);
  const text = await serializeRecording(recording);
  assert.deepEqual(parseRecording(text), recording);
  return JSON.parse(text).response;
}

test('JSON is stored as a value when its bytes come back', async () => {
  const value = { id: 1, tags: ['é'], big: 1e21, quote: '":' };
  for (const indent of [undefined, 1, 2, 4, '\t']) {
    for (const end of ['', '\n']) {
      const { bodyEncoding, body } = await written(JSON.stringify(value, null, indent) + end);
      assert.deepEqual([bodyEncoding, body], ['json', value]);
    }
  }
});

test('any other JSON is stored as text', async () => {
  const texts = [
    '{"b":9007199254740993,"2":1.0,"1":"\\/"}',
    '{"a":1,"a":2}',
    '{"a": 1}',
    '{\r\n  "a": 1\r\n}',
    '\ufeff{"a":1}',
    '[-0]',
    '['.repeat(201) + ']'.repeat(201),
    '['.repeat(100_000) + ']'.repeat(100_000),
  ];
  for (const text of texts) assert.equal((await written(text)).bodyEncoding, 'utf8');
});

test('Latin-1, UTF-16 and binary labelled as text are stored as base64', async () => {
  const headers = [['Content-Type', 'text/plain; charset=utf-8']];
  for (const bytes of [
    Buffer.from('café', 'latin1'),
    Buffer.from('hi', 'utf16le'),
    Buffer.from([1, 2]),
  ])
    assert.equal((await written(bytes, { headers })).body, bytes.toString('base64'));
});

test('beside a Content-Encoding, only a decoded body is written as text', async () => {
  const headers = [['content-encoding', 'br']];
  const chunks = [{ size: 4, atMs: 0 }];
  assert.equal((await written('text', { headers, decoded: true })).body, 'text');
  assert.equal((await written('text', { headers })).body, btoa('text'));
  assert.equal((await written('text', { headers, chunks })).body, btoa('text'));
  assert.equal((await written('text', { headers, chunks, decoded: true })).chunks[0].text, 'text');
  assert.equal((await written('', { headers, decoded: true })).decoded, true);
  assert.equal(
    (await written('text', { headers: [['Content-Encoding', 'identity']] })).body,
    'text',
  );
});

test('the order of headers is spelled out only where the object would lose it', async () => {
  const orderOf = async (...names) =>
    (await written('', { headers: names.map((name, n) => [name, `${n}`]) })).headerOrder;
  assert.equal(await orderOf('B', 'A', 'A', 'a', '__proto__', 'constructor', 'body'), undefined);
  assert.deepEqual(await orderOf('A', 'B', 'A'), ['A', 'B', 'A']);
  assert.deepEqual(await orderOf('A', '1'), ['A', '1']);
});

test('a stream that splits a character keeps its boundaries', async () => {
  const chunks = [1, 1, 2].map((size, atMs) => ({ size, atMs }));
  const response = await written('éok', { chunks });
  assert.equal(response.body, undefined);
  assert.deepEqual(response.chunks.at(-1), { atMs: 2, text: 'ok' });
});

test('the base64 format has all that java-webreplay reads, inline', async (t) => {
  const { store, dir } = fileStore(t, { bodyFormat: 'base64' });
  const body = Buffer.from(JSON.stringify(['x'.repeat(2 ** 20)]));
  const recording = recordingOf('/', body, { recordedAt: 1500 });
  recording.response.chunks = [{ size: body.length, atMs: 0 }];
  recording.response.headers = [['X-Price', '\xe2\x82\xac']];
  await store.save('', recording);

  const [{ request, response, recordedAt }] = readRecordings(dir);
  assert.equal(readdirSync(dir).length, 1);
  assert.deepEqual(request, {
    method: 'GET',
    uri: 'https://api.example.com/',
    headers: {},
    body: '',
  });
  assert.deepEqual(response.headers, { 'X-Price': ['\xe2\x82\xac'] });
  assert.ok(response.body === body.toString('base64') && !('bodyEncoding' in response));
  assert.deepEqual(recordedAt, { epochSecond: 1, nano: 500_000_000 });
});

test('a body too large for one string is refused before it is read', async () => {
  const huge = { size: 600 * 2 ** 20, sha256: '0'.repeat(64), open: () => assert.fail('read') };
  await assert.rejects(
    serializeRecording(recordingOf('/', huge)),
    /over 256 MiB can't be stored inline/,
  );
});

test('what could not be read back is not written', async () => {
  const recording = recordingOf('/');
  recording.response.headers = [['X', 'a\r\nb']];
  await assert.rejects(
    serializeRecording(recording),
    /can't be stored: response.headers.X holds a line break/,
  );
  Object.assign(recording.response, { headers: [], chunks: [{ size: 1, atMs: 0 }] });
  await assert.rejects(serializeRecording(recording), /add up to 1 bytes, but the body has 2/);
});
