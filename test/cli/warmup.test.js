import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gunzipSync, gzipSync } from 'node:zlib';
import { largeBytes } from '../../dist/testing/store-samples.js';
import { webreplay } from '../support/daemon.js';
import { startOrigin } from '../support/origin.js';
import { exchange, folderWith, KEY, reportOf } from '../support/toolbox.js';

const HIDDEN = '__REDACTED_token__';
const answerAll = (_req, res) => res.end();

test('sends safe requests in time order, and goes on past errors', async (t) => {
  const origin = await startOrigin(t, (req, res) =>
    req.url === '/reset' ? req.socket.destroy() : res.writeHead(req.url === '/a' ? 500 : 200).end(),
  );
  const dir = await folderWith(
    exchange('/reset'),
    exchange('/z', {}, { headers: { Host: 'api.example.com', 'If-None-Match': '"1"' } }),
    exchange('/orders', {}, { body: 'new' }),
    exchange('/a', {}, {}, { cassette: 'other', response: undefined }),
    exchange('wss://api.example.com/live', { statusCode: 101 }, {}, { messages: [] }),
    exchange('/m'),
  );
  const { code, stdout } = await webreplay(['warmup', '-d', dir, '--target', origin.url]);
  assert.equal(code, 1);
  assert.match(stdout, /--all-methods.*3 answered \(2 × 200, 1 × 500\), 1 failed, 2 skipped/s);
  assert.deepEqual(
    origin.requests.map(({ url }) => url),
    ['/reset', '/z', '/a', '/m'],
  );
  const { host, 'if-none-match': validator } = origin.requests[1].headers;
  assert.deepEqual([host, validator], [`127.0.0.1:${origin.port}`, undefined]);
});

test('keeps exactly --concurrency requests under way', async (t) => {
  const waiting = [];
  let most = 0;
  const origin = await startOrigin(t, (_req, res) => {
    most = Math.max(most, waiting.push(res));
    if (waiting.length === 3) setImmediate(() => waiting.splice(0).map((each) => each.end()));
  });
  const dir = await folderWith(...Array.from({ length: 9 }, (_, i) => exchange(`/${i}`)));
  const report = await reportOf([
    'warmup',
    '-d',
    dir,
    '--target',
    origin.url,
    '--concurrency',
    '3',
  ]);
  assert.deepEqual([report.answered, most, origin.connections], [9, 3, 3]);
});

test('with --all-methods, sends bodies as they were: compressed, or large', async (t) => {
  const origin = await startOrigin(t, answerAll);
  const headers = { 'Content-Encoding': 'gzip', 'Content-Type': 'text/plain' };
  const dir = await folderWith(
    exchange('/zipped', {}, { headers, body: 'text', decoded: true }),
    exchange('/large', {}, { body: largeBytes(1) }),
  );
  await reportOf(['warmup', '-d', dir, '--target', origin.url, '--all-methods']);
  assert.equal(`${gunzipSync(origin.requests[0].body)}`, 'text');
  assert.ok(origin.requests[1].body.equals(largeBytes(1)));
});

test('never sends a placeholder or a stored credential, in any part of a request', async (t) => {
  const origin = await startOrigin(t, answerAll);
  const across = largeBytes(1);
  across.write(HIDDEN, 256 * 1024 - 8);
  const zipped = (body) => ({
    headers: { 'Content-Encoding': 'gzip' },
    body: gzipSync(body, { level: 1 }),
  });
  const headers = {
    Cookie: `a=${HIDDEN}`,
    Referer: `http://a.test/?t=${HIDDEN}`,
    'X-Api-Key': KEY,
  };
  const dir = await folderWith(
    exchange(`http://${HIDDEN}@127.0.0.1/sent?a=1&token=${HIDDEN}&b=2`, {}, { headers }),
    exchange('/trailer', {}, { body: 'a', trailers: [['X-Token', HIDDEN]] }),
    exchange(`/bot${HIDDEN}/send`),
    exchange('/json', {}, { body: { password: HIDDEN } }),
    exchange('/real', {}, { body: { password: KEY } }),
    exchange('/large', {}, { body: across }),
    exchange('/zipped', {}, zipped(HIDDEN)),
    exchange('/inflating', {}, zipped(Buffer.concat([Buffer.alloc(2 ** 21), Buffer.from(HIDDEN)]))),
  );
  const args = ['warmup', '-d', dir, '--target', origin.url, '--all-methods'];
  const { results, skipped } = await reportOf([...args, '-H', 'Cookie: mine=1']);
  assert.deepEqual(
    origin.requests.map(({ url }) => url),
    ['/sent?a=1&b=2', '/trailer'],
  );
  assert.doesNotMatch(JSON.stringify(origin.requests), /__RED|key-0123/);
  assert.equal(origin.requests[0].headers.cookie, 'mine=1');
  assert.deepEqual(results[0].withheld, [
    'user info',
    'parameter token',
    'header Referer',
    'header X-Api-Key',
  ]);
  assert.equal(skipped, 6);
});

test('refuses bad usage before it sends anything', async (t) => {
  const origin = await startOrigin(t, answerAll);
  const dir = await folderWith(exchange(origin.url));
  const target = ['--target', origin.url];
  const cases = [
    [[], /--target/],
    [['--target', `127.0.0.1:${origin.port}`], /--target must be an http or https URL/],
    [[...target, '--concurrency', '0'], /--concurrency/],
    [[...target, '-H', 'no colon'], /Name: value/],
    [[...target, '-H', `X-Key: ${HIDDEN}`], /placeholder/],
  ];
  for (const [args, message] of cases) {
    const { code, stderr } = await webreplay(['warmup', '-d', dir, ...args]);
    assert.match(stderr, message);
    assert.equal(code, 2);
  }
  assert.equal(origin.connections, 0);
});
