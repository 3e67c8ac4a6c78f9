import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { control, send } from '../support/client.js';
import { startProxy } from '../support/proxy.js';
import { textRecording, writeFiles } from '../support/recording-files.js';

const URI = 'http://api.test/job';

function twoAnswers(folder = '') {
  return {
    [`${folder}1.json`]: textRecording(URI, 'pending'),
    [`${folder}2.json`]: textRecording(URI, 'done', 'text/plain', { sequence: 2 }),
  };
}

test('answers health and ready, and hands out the CA certificate', async (t) => {
  const proxy = await startProxy(t);
  const health = await control(proxy, 'GET', 'health');
  assert.deepEqual(health.json, { status: 'ok' });
  assert.equal(health.headers.get('webreplay-result'), null);
  assert.deepEqual((await control(proxy, 'GET', 'ready?probe=1')).json, { status: 'ready' });
  assert.equal((await control(proxy, 'GET', 'ca.crt')).text, readFileSync(proxy.caPath, 'utf8'));
  assert.deepEqual(await proxy.journal(), []);
});

test('is not ready, and lists no recordings, while the store is away', async (t) => {
  let outage;
  const store = { cassettes: async () => [], async *list() {}, outage: () => outage };
  const proxy = await startProxy(t, { store: { ...store, get() {}, save() {}, remove() {} } });
  outage = 'The store is away.';
  for (const route of ['ready', 'recordings']) {
    const { status, json } = await control(proxy, 'GET', route);
    assert.deepEqual([status, json], [503, { error: outage }]);
  }
  assert.equal((await control(proxy, 'GET', 'health')).status, 200);
});

test('counts hits and misses in status and in metrics', async (t) => {
  const proxy = await startProxy(t, { mode: 'replay', dir: writeFiles(twoAnswers()) });
  for (const uri of [URI, URI, `${URI}s`]) await send(proxy, uri);
  const { json } = await control(proxy, 'GET', 'status');
  const { mode, cassette, recordings, hits, misses, recorded, workers } = json;
  assert.deepEqual(
    { mode, cassette, recordings, hits, misses, recorded, pid: workers[0].pid },
    {
      mode: 'replay',
      cassette: '',
      recordings: 2,
      hits: 2,
      misses: 1,
      recorded: 0,
      pid: process.pid,
    },
  );
  const metrics = await control(proxy, 'GET', 'metrics');
  assert.match(metrics.headers.get('content-type'), /^text\/plain; version=0\.0\.4/);
  assert.match(metrics.text, /\{result="hit"\} 2$/m);
});

test('switches the mode, named in any case', async (t) => {
  const proxy = await startProxy(t);
  assert.equal((await control(proxy, 'PUT', 'mode', { mode: 'REPLAY' })).json.mode, 'replay');
  assert.equal((await send(proxy, URI)).result, 'miss');
  assert.equal((await control(proxy, 'PUT', 'mode', { mode: 'auto' })).json.mode, 'cache');
});

test('switches the cassette, and resets one cassette or all', async (t) => {
  const dir = writeFiles({ ...twoAnswers(), ...twoAnswers('other/') });
  const proxy = await startProxy(t, { mode: 'replay', dir });
  const ask = async () => (await send(proxy, URI)).text;
  const use = async (name) => (await control(proxy, 'PUT', 'cassette', { name })).json.cassette;
  assert.equal(await ask(), 'pending');
  assert.equal(await use('other'), 'other');
  assert.equal(await ask(), 'pending');

  await control(proxy, 'POST', 'reset?cassette=other');
  assert.equal(await ask(), 'pending');
  assert.equal(await use(''), '');
  assert.equal(await ask(), 'done');
  await control(proxy, 'POST', 'reset');
  assert.deepEqual(await proxy.journal(), []);
  assert.equal(await ask(), 'pending');
});

test('refuses bad input with its cause, and changes nothing', async (t) => {
  const proxy = await startProxy(t);
  const cases = [
    ['PUT', 'mode', '{"mode":"fast"}', 400, /Unknown mode "fast"\. Use record/],
    ['PUT', 'mode', 'replay', 400, /must be JSON such as \{"mode"/],
    ['PUT', 'mode', 'null', 400, /must be JSON/],
    ['PUT', 'mode', undefined, 400, /must be JSON/],
    ['PUT', 'cassette', '{"name":7}', 400, /must be JSON such as \{"name"/],
    ['PUT', 'cassette', `{"name":"${'x'.repeat(66_000)}"}`, 413, /over 64 KiB/],
    ['POST', 'reset?casette=a', undefined, 400, /takes only cassette, so leave out "casette"/],
    ['POST', 'reload', undefined, 400, /--workers/],
    ['GET', 'mode', undefined, 405, /takes PUT/],
    ['GET', 'nothing', undefined, 404, /no such control route/],
    ['GET', 'status/a/b/c', undefined, 404, /no such control route/],
    ['GET', 'recordings/%E0%A4%A', undefined, 400, /percent-encoded/],
    ['GET', 'dashboard/..%2Frouter.js', undefined, 404, /no such file/],
    ['GET', 'dashboard/absent.js', undefined, 404, /no such file/],
  ];
  for (const [method, route, body, status, error] of cases) {
    const res = await fetch(`${proxy.url}/__webreplay/${route}`, { method, body });
    assert.equal(res.status, status, `${method} ${route}`);
    assert.match((await res.json()).error, error);
  }
  const { mode, cassette } = (await control(proxy, 'GET', 'status')).json;
  assert.deepEqual([mode, cassette], ['cache', '']);
  assert.equal((await control(proxy, 'PUT', 'recordings')).headers.get('allow'), 'GET, DELETE');
});

test('takes a body that starts with a byte order mark', async (t) => {
  const proxy = await startProxy(t);
  await fetch(`${proxy.url}/__webreplay/mode`, { method: 'PUT', body: '\ufeff{"mode":"replay"}' });
  assert.equal(proxy.getMode(), 'replay');
});

test('answers HEAD without a body, on the live feed too', async (t) => {
  const proxy = await startProxy(t);
  for (const route of ['', 'health', 'journal', 'events']) {
    const res = await fetch(`${proxy.url}/__webreplay/${route}`, { method: 'HEAD' });
    assert.deepEqual([res.status, await res.text()], [200, '']);
  }
});

test('leads from /__webreplay to the dashboard', async (t) => {
  const proxy = await startProxy(t);
  const res = await fetch(`${proxy.url}/__webreplay`);
  assert.equal(res.url, `${proxy.url}/__webreplay/`);
  assert.match(await res.text(), /<title>webreplay<\/title>/);
});
