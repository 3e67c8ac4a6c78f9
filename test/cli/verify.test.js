import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { send } from '../support/client.js';
import { webreplay } from '../support/daemon.js';
import { json, startOrigin } from '../support/origin.js';
import { originCertificate } from '../support/origin-certificate.js';
import { startProxy } from '../support/proxy.js';
import { scratch } from '../support/scratch.js';
import { exchange, folderWith, KEY, reportOf } from '../support/toolbox.js';

test('catches a renamed JSON field, and ignores a changed timestamp unless --exact', async (t) => {
  let [field, time] = ['name', 0];
  const origin = await startOrigin(t, (_req, res) => json(res, { [field]: 'Ada', at: ++time }), {
    protocol: 'https',
  });
  const dir = scratch();
  await send(await startProxy(t, { dir, mode: 'record' }), `${origin.url}/user`);
  const verify = ['verify', '-d', dir, '--upstream-ca', originCertificate().file];

  assert.equal((await reportOf(verify)).same, 1);
  const exact = await reportOf([...verify, '--exact'], 3);
  assert.deepEqual(exact.results[0].differences, [{ where: '$.at', recorded: '1', live: '3' }]);
  await reportOf([...verify, '--exact', '--ignore-field', 'at']);

  field = 'fullName';
  const { code, stdout } = await webreplay(verify);
  assert.equal(code, 3);
  assert.match(stdout, /\$\.name is gone \(was string\)\n {2}\$\.fullName is new \(string\)/);

  const untrusted = await reportOf(['verify', '-d', dir], 1);
  assert.match(untrusted.results[0].error, /--upstream-ca/);
});

test('reports status and type at --target, and accepts any step of a sequence', async (t) => {
  const origin = await startOrigin(t, (req, res) => {
    const type = req.url === '/v2/type' ? 'text/html' : 'application/json; charset=utf-8';
    const status = req.url === '/v2/status' ? 410 : 200;
    if (req.url === '/v2/events')
      return res.writeHead(200, { 'Content-Type': 'text/event-stream' }).write('data: 1\n\n');
    res.writeHead(status, { 'Content-Type': type, 'Content-Encoding': 'gzip' });
    res.end(gzipSync(req.url === '/v2/garbled' ? '{' : '{"done":true}'));
  });
  const done = { body: { done: true } };
  const dir = await folderWith(
    ...['/status', '/type', '/garbled'].map((path) => exchange(path, done)),
    exchange('/job', { statusCode: 202 }),
    exchange('/job', done, {}, { sequence: 2 }),
    exchange('/job', { headers: { 'Content-Type': 'application/json' } }, { method: 'HEAD' }),
    exchange('/events', { headers: { 'Content-Type': 'text/event-stream' }, open: true }),
    exchange('/lone', {}, {}, { response: undefined }),
  );
  const report = await reportOf(['verify', '-d', dir, '--target', `${origin.url}/v2/`], 3);
  assert.deepEqual([report.same, report.drifted, report.failed, report.skipped], [4, 3, 0, 1]);
  assert.deepEqual(
    report.results.flatMap(({ differences = [] }) => differences),
    [
      { where: 'status', recorded: '200', live: '410' },
      { where: 'content type', recorded: 'application/json', live: 'text/html' },
      { where: 'body', recorded: 'JSON', live: 'not JSON' },
    ],
  );
});

test('takes credentials from --header, and prints neither them nor issued tokens', async (t) => {
  const origin = await startOrigin(t, ({ headers: { authorization } }, res) =>
    json(
      res,
      { sent: authorization, access_token: 'issued-live-0123', n: 2 },
      authorization ? 200 : 401,
    ),
  );
  const placeholder = 'Bearer __REDACTED_authorization__';
  const body = { sent: placeholder, access_token: 'issued-then-0123', n: 1 };
  const dir = await folderWith(
    exchange(`${origin.url}/me`, { body }, { headers: { Authorization: placeholder } }),
  );
  const without = await webreplay(['verify', '-d', dir]);
  assert.match(without.stdout, /now 401\n.*without its redacted header Authorization; --header/);
  const args = ['verify', '-d', dir, '--exact', '-H', `Authorization: Bearer ${KEY}`];
  const { results } = await reportOf(args, 3);
  assert.deepEqual(results[0].differences, [{ where: '$.n', recorded: '1', live: '2' }]);
});

test('does not give one credential to several origins, nor pass with nothing compared', async (t) => {
  const [api, other] = await Promise.all(
    [1, 2].map(() => startOrigin(t, (_req, res) => res.end())),
  );
  const dir = await folderWith(
    exchange(api.url),
    exchange(other.url),
    exchange(api.url, {}, { body: 'a' }),
  );
  const args = ['verify', '-d', dir, '-H', `Authorization: Bearer ${KEY}`];
  const { code, stderr } = await webreplay(args);
  assert.deepEqual([code, api.connections], [2, 0]);
  assert.match(stderr, /credential to 2 origins.*--host/);
  await reportOf([...args, '--host', `127.0.0.1:${api.port}`]);
  assert.deepEqual([api.requests.length, other.connections], [1, 0]);
  assert.equal((await reportOf(['verify', '-d', dir, '--method', 'POST'], 1)).skipped, 1);
});

test('gives up on a response that never ends', async (t) => {
  const origin = await startOrigin(t, (_req, res) => {
    const timer = setInterval(() => res.write('.'), 10);
    res.on('close', () => clearInterval(timer));
  });
  const dir = await folderWith(exchange(origin.url));
  assert.equal((await reportOf(['verify', '-d', dir, '--upstream-timeout', '300ms'], 1)).failed, 1);
});
