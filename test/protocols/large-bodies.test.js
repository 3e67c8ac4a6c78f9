import assert from 'node:assert/strict';
import { createHash, randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import http from 'node:http';
import { join } from 'node:path';
import { test } from 'node:test';
import { observe } from '../support/either-way.js';
import { serve, startOrigin } from '../support/origin.js';
import { roundTrip } from '../support/round-trip.js';
import { recordingNames } from '../support/scratch.js';

const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');
const [DOWN, UP, OTHER] = [randomBytes(5 << 20), randomBytes(3 << 20), randomBytes(3 << 20)];

function bodyFiles(dir) {
  const names = readdirSync(join(dir, '_bodies')).filter((name) => !name.startsWith('.'));
  return names.map((name) => join(dir, '_bodies', name));
}

async function digest(proxy, url, options) {
  const { body, ...seen } = await observe(proxy, url, options);
  return { ...seen, sha256: sha256(body) };
}

for (const [version, protocol] of [
  [1, 'http'],
  [2, 'h2'],
]) {
  test(`megabytes go up and down through _bodies/ over ${protocol}`, async (t) => {
    const answer = (req, res, body) => res.end(req.method === 'GET' ? DOWN : sha256(body));
    const origin = await startOrigin(t, answer, { protocol });
    const put = (body, headers) => ({ version, method: 'PUT', body, headers });
    const { seen, replay, dir } = await roundTrip(t, origin, async (proxy) => [
      await digest(proxy, origin.url, { version }),
      await digest(proxy, origin.url, put(UP, { 'content-length': UP.length })),
      await digest(proxy, origin.url, put(OTHER)),
    ]);
    const expected = [DOWN, sha256(UP), sha256(OTHER)].map(sha256);
    assert.deepEqual(
      seen.map((one) => one.sha256),
      expected,
    );
    assert.equal(origin.requests.at(-2).headers['content-length'], `${UP.length}`);

    const stored = bodyFiles(dir).map((path) => sha256(readFileSync(path)));
    assert.deepEqual(stored.sort(), [DOWN, UP, OTHER].map(sha256).sort());
    for (const name of recordingNames(dir)) assert.ok(statSync(join(dir, name)).size < 4096);
    assert.equal(await replay.clearRecordings(), 3);
  });

  test(`a body file that was changed never arrives whole over ${protocol}`, async (t) => {
    const origin = await startOrigin(t, (_req, res) => res.end(DOWN), { protocol });
    const download = (proxy) => digest(proxy, origin.url, { version });
    const { replay, dir } = await roundTrip(t, origin, download);
    writeFileSync(bodyFiles(dir)[0], Buffer.from(DOWN).fill(0, 0, 100));
    assert.equal((await download(replay)).cut, true);
  });
}

test('an answer that comes before the upload has been read reaches the client', async (t) => {
  const server = http.createServer((_req, res) => res.writeHead(413).end('too much'));
  const origin = await serve(t, server);
  const headers = { Connection: 'keep-alive' };
  const { seen } = await roundTrip(t, origin, (proxy) =>
    observe(proxy, origin.url, { method: 'PUT', body: DOWN, headers }),
  );
  assert.deepEqual([seen.status, `${seen.body}`], [413, 'too much']);
});
