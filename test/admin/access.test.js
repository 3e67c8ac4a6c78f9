import assert from 'node:assert/strict';
import { once } from 'node:events';
import http from 'node:http';
import { connect } from 'node:net';
import { test } from 'node:test';
import { send } from '../support/client.js';
import { startDaemon, webreplay } from '../support/daemon.js';
import { startOrigin } from '../support/origin.js';
import { startProxy } from '../support/proxy.js';

const TOKEN = 'token-0123456789';
const BEARER = { Authorization: `Bearer ${TOKEN}` };
const OPEN = ['health', 'ready', 'ca.crt', '', 'dashboard/main.js'];
const GUARDED = [
  ...['status', 'metrics', 'cassettes', 'journal', 'journal/1', 'events', 'nothing'],
  ...['recordings', 'recordings/a', 'recordings/a/request-body', 'recordings/a/response-body'],
  ...['PUT mode', 'PUT cassette', 'POST reset', 'POST reload', 'OPTIONS status'],
  ...['DELETE recordings', 'DELETE recordings/a'],
];

/** Unlike fetch, this sends any Host. It always connects to loopback. */
async function ask({ port }, route, headers = {}) {
  const [name, method] = route.split(' ').reverse();
  const options = { host: '127.0.0.1', port, method, headers, agent: false };
  const [res] = await once(
    http.request({ ...options, path: `/__webreplay/${name}` }).end(),
    'response',
  );
  res.destroy();
  return res;
}

async function expectAll(proxy, routes, headers, status) {
  for (const route of routes) {
    const res = await ask(proxy, route, headers);
    assert.equal(res.statusCode, status, `${route} with ${JSON.stringify(headers)}`);
    assert.equal(res.headers['access-control-allow-origin'], undefined);
  }
}

test('refuses a foreign Host on every route', async (t) => {
  const proxy = await startProxy(t);
  await expectAll(proxy, [...OPEN, ...GUARDED], { Host: `rebound.test:${proxy.port}` }, 403);
  for (const Host of ['localhost.rebound.test', '127.0.0.1.rebound.test', 'notlocalhost', 'a b'])
    await expectAll(proxy, ['status'], { Host }, 403);
  for (const Host of ['localhost:3128', 'LOCALHOST', '[::1]:1', 'webreplay.localhost:3128'])
    await expectAll(proxy, ['status'], { Host }, 200);
});

test('refuses a foreign or null Origin on every route, and takes its own', async (t) => {
  const proxy = await startProxy(t);
  const foreign = [
    { Origin: 'null' },
    { Origin: 'http://page.test' },
    { Origin: 'http://127.0.0.1:1' },
    { 'Sec-Fetch-Site': 'same-site' },
    { 'Sec-Fetch-Site': 'cross-site', 'Sec-Fetch-Dest': 'iframe' },
  ];
  for (const headers of foreign) await expectAll(proxy, [...OPEN, ...GUARDED], headers, 403);
  const own = { Origin: proxy.url, 'Sec-Fetch-Site': 'same-origin' };
  await expectAll(proxy, ['status', 'POST reset'], own, 200);

  const link = { 'Sec-Fetch-Site': 'cross-site', 'Sec-Fetch-Dest': 'document' };
  await expectAll(proxy, [''], link, 200);
  await expectAll(proxy, ['status'], link, 403);
});

test('needs the token as a bearer token on all but the open routes', async (t) => {
  const proxy = await startProxy(t, { token: TOKEN });
  await expectAll(proxy, OPEN, {}, 200);
  await expectAll(proxy, GUARDED, {}, 401);
  await expectAll(proxy, [`status?token=${TOKEN}`], {}, 401);
  for (const Authorization of [`Bearer ${TOKEN}x`, 'Bearer', TOKEN, `Basic ${btoa(`-:${TOKEN}`)}`])
    await expectAll(proxy, ['status'], { Authorization }, 401);
  assert.match((await ask(proxy, 'status')).headers['www-authenticate'], /^Bearer /);
  await expectAll(proxy, ['status', 'POST reset', 'events'], BEARER, 200);
  await expectAll(proxy, ['status'], { ...BEARER, Origin: 'http://page.test' }, 403);
});

test('takes a token beyond ASCII, as UTF-8 or Latin-1', async (t) => {
  const proxy = await startProxy(t, { token: 'sésame' });
  for (const bytes of ['s\xc3\xa9same', 's\xe9same'])
    await expectAll(proxy, ['status'], { Authorization: `Bearer ${bytes}` }, 200);
  await expectAll(proxy, ['status'], { Authorization: 'Bearer sesame' }, 401);
  const { code } = await webreplay(['status', '-p', `${proxy.port}`, '--token', 'sésame']);
  assert.equal(code, 0);
});

test('will not listen beyond loopback without --token or --no-auth', async () => {
  const { code, stderr } = await webreplay(['start', '-p', '0', '--host', '0.0.0.0']);
  assert.equal(code, 2);
  assert.match(stderr, /Listening on 0\.0\.0\.0 .* Set --token, or say --no-auth\./);
});

test('with --no-auth, answers to addresses and private names only', async (t) => {
  const proxy = await startProxy(t, { host: '0.0.0.0', auth: false, mode: 'replay' });
  for (const Host of ['192.0.2.7:3128', 'webreplay:3128', 'webreplay.ci.svc'])
    await expectAll(proxy, ['status'], { Host }, 200);
  await expectAll(proxy, GUARDED, { Host: 'rebound.test' }, 403);
  await expectAll(proxy, ['health'], { Host: 'balancer.test' }, 200);
});

test('with a token, answers to any name, and never logs or shows the token', async (t) => {
  const flags = ['--host', '0.0.0.0', '--token', TOKEN, '--log-level', 'trace', '-m', 'replay'];
  const daemon = await startDaemon(t, flags);
  const Host = 'replay.example.test';
  await expectAll(daemon, ['status'], { Host }, 401);
  await expectAll(daemon, ['status', 'POST reset'], { Host, ...BEARER }, 200);
  await expectAll(daemon, [`status?token=${TOKEN}`], { Authorization: `Bearer ${TOKEN}x` }, 401);
  const basic = btoa(`-:${TOKEN}`);
  await send(daemon, 'http://a.test/', {
    proxyHeaders: { 'Proxy-Authorization': `Basic ${basic}` },
  });
  const journal = await (
    await fetch(`${daemon.url}/__webreplay/journal`, { headers: BEARER })
  ).text();
  await daemon.stop();
  assert.match(journal, /a\.test/);
  assert.match(daemon.stderr, /a\.test/);
  for (const text of [journal, daemon.stdout, daemon.stderr])
    assert.ok(!text.includes(TOKEN) && !text.includes(basic), text);
});

test('answers a health check that sends no Host', async (t) => {
  const proxy = await startProxy(t);
  const socket = connect(proxy.port, '127.0.0.1');
  socket.write('GET /__webreplay/health HTTP/1.0\r\n\r\n');
  assert.match(`${Buffer.concat(await socket.toArray())}`, /^HTTP\/1\.1 200 /);
});

test('cannot be reached through the proxy, under any name for it', async (t) => {
  const proxy = await startProxy(t, { mode: 'passthrough' });
  const put = { method: 'PUT', body: '{"mode":"record"}' };
  for (const host of ['127.0.0.1', 'localhost', '127.1']) {
    const { result } = await send(proxy, `http://${host}:${proxy.port}/__webreplay/mode`, put);
    assert.equal(result, 'error', host);
  }
  assert.equal(proxy.getMode(), 'passthrough');
});

test('in reverse mode, serves programs anywhere but browsers only under its own name', async (t) => {
  const origin = await startOrigin(t, (_req, res) => res.end('page'));
  const proxy = await startProxy(t, { target: origin.url });
  const browser = { 'Sec-Fetch-Site': 'same-origin' };
  const Host = `webreplay.localhost:${proxy.port}`;
  await expectAll(proxy, ['status'], {}, 200);
  await expectAll(proxy, GUARDED, browser, 403);
  await expectAll(proxy, GUARDED, { Origin: proxy.url }, 403);
  await expectAll(proxy, ['status'], { ...browser, Host }, 200);
  assert.equal((await ask(proxy, '')).headers.location, `http://${Host}/__webreplay/`);
});
