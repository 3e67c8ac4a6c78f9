import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { WebReplayError } from '../../dist/errors.js';
import { isFieldValue, isToken } from '../../dist/exchange/headers.js';
import { parseRecording, serializeRecording } from '../../dist/store/format.js';
import { fileStore, recordingOf } from '../support/stores.js';
import { FORMAT_V1 } from './format-v1-meanings.js';

const seeded = (numRuns) => ({ seed: 20_240_410, numRuns });
const anyText = fc.string({ unit: 'binary' });
const utf8AsWire = anyText.map((text) => Buffer.from(text).toString('latin1'));
const latin1 = fc.uint8Array().map((bytes) => Buffer.from(bytes).toString('latin1'));
const fieldValue = fc
  .oneof(utf8AsWire, latin1)
  .map((text) => [...text].filter(isFieldValue).join(''));
const name = fc.oneof(
  fc.constantFrom('a', 'A', '0', '12', '__proto__', 'toJSON', 'body', 'Content-Encoding'),
  fc.stringMatching(/^[\w!#$%&'*+.^`|~-]{1,8}$/),
);
const headers = fc.array(fc.tuple(name, fieldValue), { maxLength: 6 });
const json = fc
  .tuple(fc.jsonValue(), fc.constantFrom(0, 2, '\t'), fc.constantFrom('', '\n'))
  .map(([value, indent, end]) => JSON.stringify(value, null, indent) + end);
const bytes = fc.oneof(fc.uint8Array(), anyText, json).map((value) => Buffer.from(value));
const some = (model, ...requiredKeys) => fc.record(model, { requiredKeys, noNullPrototype: true });
const message = { headers, body: bytes, decoded: fc.constant(true), trailers: headers };
const timing = some({ atMs: fc.nat(), after: fc.nat() }, 'atMs');
const from = fc.constantFrom('client', 'server');

const response = fc
  .tuple(
    some(
      {
        ...message,
        statusCode: fc.integer({ min: 200, max: 999 }),
        statusMessage: fieldValue,
        earlyHints: fc.array(headers, { maxLength: 2 }),
        open: fc.constant(true),
      },
      'statusCode',
      'headers',
      'body',
    ),
    fc.option(fc.array(fc.tuple(bytes, timing), { maxLength: 4 }), { freq: 2 }),
  )
  .map(([whole, pieces]) => {
    if (!pieces) return whole;
    const chunks = pieces.map(([data, at]) => ({ size: data.length, ...at }));
    return { ...whole, body: Buffer.concat(pieces.map(([data]) => data)), chunks };
  });

const recording = some(
  {
    request: some(
      {
        ...message,
        method: fc.constantFrom('GET', 'M-SEARCH'),
        uri: fc.webUrl({ withQueryParameters: true }),
      },
      'method',
      'uri',
      'headers',
      'body',
    ),
    response,
    error: some(
      { kind: fc.constantFrom('network', 'timeout', 'thrown'), message: anyText, code: anyText },
      'kind',
      'message',
    ),
    messages: fc.array(
      fc.oneof(
        some(
          { from, atMs: fc.nat(), type: fc.constantFrom('text', 'binary'), data: bytes },
          'from',
          'atMs',
          'type',
          'data',
        ),
        some(
          {
            from,
            atMs: fc.nat(),
            type: fc.constant('close'),
            reason: anyText,
            code: fc.integer({ min: 1000, max: 4999 }),
          },
          'from',
          'atMs',
          'type',
          'reason',
        ),
      ),
      { maxLength: 3 },
    ),
    recordedAt: fc.double({ min: 1e12, max: 4e12, noNaN: true }),
    sequence: fc.integer({ min: 1 }),
  },
  'request',
);

for (const bodyFormat of ['auto', 'base64']) {
  test(`any bytes and headers survive store and load, with ${bodyFormat} bodies`, async (t) => {
    const { store } = fileStore(t, { bodyFormat });
    const survives = async (given) =>
      assert.deepEqual(await store.get('', await store.save('', given)), given);
    await fc.assert(fc.asyncProperty(recording, survives), seeded(300));
  });
}

function assertSafe(fileName) {
  assert.match(fileName, /^\w[\w.~-]{0,150}$/);
  assert.doesNotMatch(fileName, /^(con|prn|aux|nul|com\d|lpt\d)(\.|$)|\.$/i);
}

const awkward = fc
  .array(
    fc.oneof(
      anyText,
      fc.constantFrom(
        '..',
        '.',
        '/',
        '\\',
        'CON',
        'nul',
        'a',
        'A',
        '.json',
        '_bodies',
        '\ud800',
        '\udc00',
        'x'.repeat(300),
      ),
    ),
    { minLength: 1, maxLength: 3 },
  )
  .map((parts) => parts.join(''));

test('any URL, and anything that a naming function returns, gives a safe file name', async (t) => {
  let chosen;
  const stores = [fileStore(t), fileStore(t, { naming: () => chosen })];
  const isSaved = async (text) => {
    chosen = text;
    for (const { store } of stores)
      assertSafe(await store.save('', recordingOf(`/${text.replace(/[\s\p{Cc}]/gu, '')}`)));
  };
  await fc.assert(fc.asyncProperty(awkward, isSaved), seeded(300));
  for (const { dir } of stores)
    assert.equal(new Set(readdirSync(dir).map((file) => file.toLowerCase())).size, 300);
});

test('any cassette name gives a safe folder of its own, and is given back', async (t) => {
  const { store, dir } = fileStore(t);
  const names = [...new Set(fc.sample(awkward, seeded(300)))].filter(Boolean);
  for (const cassette of names) await store.save(cassette, recordingOf('/'));
  const folders = readdirSync(dir);
  folders.forEach(assertSafe);
  assert.equal(new Set(folders.map((folder) => folder.toLowerCase())).size, names.length);
  assert.deepEqual(await fileStore(t, { dir }).store.cassettes(), names.sort());
});

const texts = await Promise.all(Object.values(FORMAT_V1).map(serializeRecording));

function loadsOrExplains(source) {
  let loaded;
  try {
    loaded = parseRecording(source);
  } catch (error) {
    assert.ok(error instanceof WebReplayError, error.stack);
    assert.doesNotMatch(error.message, /undefined|\p{Cc}/u);
    return;
  }
  for (const [field, value] of [...loaded.request.headers, ...(loaded.response?.headers ?? [])])
    assert.ok(isToken(field) && isFieldValue(value));
}

test('a recording with damaged bytes loads or is refused, and never crashes', () => {
  const damage = (text, at, cut, junk) => {
    const whole = Buffer.from(text);
    const start = at % whole.length;
    loadsOrExplains(Buffer.concat([whole.subarray(0, start), junk, whole.subarray(start + cut)]));
  };
  fc.assert(
    fc.property(fc.constantFrom(...texts), fc.nat(), fc.nat(20), bytes, damage),
    seeded(2000),
  );
});

test('a recording with any value in any place loads or is refused, and never crashes', () => {
  const swap = (text, place, other) => {
    let seen = 0;
    loadsOrExplains(
      JSON.stringify(JSON.parse(text), (_key, value) => (seen++ === place ? other : value)),
    );
  };
  fc.assert(fc.property(fc.constantFrom(...texts), fc.nat(45), fc.jsonValue(), swap), seeded(3000));
});
