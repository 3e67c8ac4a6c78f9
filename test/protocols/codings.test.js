import assert from 'node:assert/strict';
import { test } from 'node:test';
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { observe } from '../support/either-way.js';
import { startOrigin } from '../support/origin.js';
import { caFile, roundTrip } from '../support/round-trip.js';
import { readRecordings } from '../support/scratch.js';
import { exec, needs } from '../support/tools.js';

const TEXT = 'Grüße from the origin. '.repeat(40);
const CODED = {
  gzip: ['gzip', gzipSync(TEXT)],
  deflate: ['deflate', deflateSync(TEXT)],
  'deflate without its wrapper': ['deflate', deflateRawSync(TEXT)],
  brotli: ['br', brotliCompressSync(TEXT)],
  // Node 20 has no zstd, so this is TEXT as the zstd command compresses it.
  zstd: [
    'zstd',
    Buffer.from('KLUv/QRYDQEAyEdyw7zDn2UgZnJvbSB0aGUgb3JpZ2luLiABADHnao4BVll78g==', 'base64'),
  ],
  'gzip and then brotli': ['gzip, br', brotliCompressSync(gzipSync(TEXT))],
};

function codedOrigin(t, coding, bytes, type = 'text/plain; charset=utf-8') {
  const headers = {
    'content-type': type,
    'content-encoding': coding,
    'content-length': bytes.length,
  };
  return startOrigin(t, (_req, res) => res.writeHead(200, headers).end(bytes), { protocol: 'h2' });
}

for (const [name, [coding, bytes]] of Object.entries(CODED)) {
  test(
    `text in ${name} is stored readably, and any client can read it`,
    needs('curl'),
    async (t) => {
      const origin = await codedOrigin(t, coding, bytes);
      const { seen, replay, dir } = await roundTrip(t, origin, async (proxy) => {
        const { code, stdout } = await exec('curl', [
          ...['-q', '-sS', '--compressed', '--cacert', caFile(proxy), origin.url],
          ...['--write-out', '%header{content-encoding}', ...(proxy ? ['--proxy', proxy.url] : [])],
        ]);
        return { code, stdout };
      });
      assert.deepEqual(seen, { code: 0, stdout: TEXT + coding });
      assert.equal(readRecordings(dir)[0].response.body, TEXT);

      const plain = await observe(replay, origin.url);
      assert.equal(`${plain.body}`, TEXT);
      assert.deepEqual(plain.headers, [
        ['content-type', 'text/plain; charset=utf-8'],
        ['content-length', `${Buffer.byteLength(TEXT)}`],
      ]);
    },
  );
}

test('a compressed body that is not text, or is damaged, keeps its very bytes', async (t) => {
  for (const [bytes, type] of [
    [gzipSync(TEXT, { level: 1 }), 'application/octet-stream'],
    [gzipSync(TEXT).subarray(0, 30), 'text/plain'],
  ]) {
    const origin = await codedOrigin(t, 'gzip', bytes, type);
    const headers = { 'Accept-Encoding': 'gzip' };
    const { seen } = await roundTrip(t, origin, (proxy) => observe(proxy, origin.url, { headers }));
    assert.deepEqual(seen.body, bytes);
  }
});
