import assert from 'node:assert/strict';
import { test } from 'node:test';
import zlib from 'node:zlib';
import fc from 'fast-check';
import {
  acceptsCodings,
  decodePieces,
  decodeStream,
  encodePieces,
} from '../../dist/exchange/codings.js';

const CODINGS = ['gzip', 'deflate', 'br', 'zstd'];
const limit = 1 << 20;
// The zstd decoder for Node 20 gives nothing until it has had 18 bytes.
const piece = fc.uint8Array({ minLength: 12, maxLength: 300 }).map((bytes) => Buffer.from(bytes));
const pieces = fc.array(piece, { minLength: 1, maxLength: 6 });
const codings = fc.array(fc.constantFrom(...CODINGS), { minLength: 1, maxLength: 2 });

async function* from(list) {
  yield* list;
}

async function collect(source) {
  const chunks = [];
  for await (const chunk of source) chunks.push(chunk);
  return Buffer.concat(chunks);
}

test('any pieces come back from any codings with their boundaries', async () => {
  const property = fc.asyncProperty(
    pieces,
    codings,
    fc.boolean(),
    async (plain, names, partial) => {
      const wire = await encodePieces(plain, names, { partial });
      assert.deepEqual(await decodePieces(wire, names, { limit, partial }), plain);
      if (!partial)
        assert.deepEqual(await collect(decodeStream(from(wire), names)), Buffer.concat(plain));
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 80 });
});

test('damaged bytes never throw or hang', async () => {
  const property = fc.asyncProperty(
    piece,
    fc.constantFrom(...CODINGS),
    fc.nat(),
    async (plain, name, at) => {
      const [wire] = await encodePieces([plain], [name]);
      wire[at % wire.length] ^= 0x55;
      const decoded = await decodePieces([wire], [name], { limit });
      assert.ok(decoded === undefined || Buffer.isBuffer(decoded[0]));
    },
  );
  await fc.assert(property, { seed: 2, numRuns: 150 });
});

test('a body that grows past the limit is left undecoded', async () => {
  const bomb = zlib.gzipSync(Buffer.alloc(limit + 1));
  assert.equal(await decodePieces([bomb], ['gzip'], { limit }), undefined);
  assert.equal((await decodePieces([bomb], ['gzip'], { limit: limit + 1 }))[0].length, limit + 1);
});

test('deflate is read with or without its wrapper', async () => {
  for (const wire of [zlib.deflateSync('hello'), zlib.deflateRawSync('hello')]) {
    assert.equal(`${await decodePieces([wire], ['deflate'], { limit })}`, 'hello');
  }
});

test('a cut stream is an error, not a shorter body', async () => {
  const wire = zlib.gzipSync('hello hello hello').subarray(0, -6);
  assert.equal(await decodePieces([wire], ['gzip'], { limit }), undefined);
  await assert.rejects(collect(decodeStream(from([wire]), ['gzip'])));
});

test('Accept-Encoding is read with its weights', () => {
  const accepts = (value, name) => acceptsCodings([['Accept-Encoding', value]], [name]);
  assert.ok(accepts('GZIP, br;q=0.5', 'br'));
  assert.ok(accepts('*', 'zstd'));
  assert.ok(accepts('gzip', 'x-gzip'));
  assert.ok(!accepts('*, br; q=0', 'br'));
  assert.ok(!accepts('identity', 'gzip'));
  assert.ok(!acceptsCodings([], ['gzip']));
});
