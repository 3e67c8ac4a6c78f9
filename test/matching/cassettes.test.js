import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { control, send } from '../support/client.js';
import { startDaemon } from '../support/daemon.js';
import { startOrigin } from '../support/origin.js';
import { startProxy } from '../support/proxy.js';
import { outcome, replayOf } from '../support/replays.js';
import { recordingNames, scratch } from '../support/scratch.js';

const byHeader = (name) => ({ headers: { 'Webreplay-Cassette': encodeURIComponent(name) } });
const byUser = (name) => ({
  proxyHeaders: { 'Proxy-Authorization': `Basic ${Buffer.from(`${name}:x`).toString('base64')}` },
});

test('the header comes before the proxy user, and that before the current cassette', async (t) => {
  const origin = await startOrigin(t, (_, res) => res.end(), { protocol: 'https' });
  const daemon = await startDaemon(t, ['--cassette', 'flag']);
  await send(daemon, `${origin.url}/1`, { ...byHeader('header'), ...byUser('user') });
  await send(daemon, `${origin.url}/2`, byUser('user'));
  await send(daemon, `${origin.url}/3`);
  await control(daemon, 'PUT', 'cassette', { name: 'route' });
  await send(daemon, `${origin.url}/4`);
  await control(daemon, 'PUT', 'cassette', { name: '' });
  await send(daemon, `${origin.url}/5`);
  for (const [i, folder] of ['header', 'user', 'flag', 'route', ''].entries())
    assert.match(
      `${recordingNames(join(daemon.dir, folder))}`,
      new RegExp(`^[^,]+_GET_${i + 1}_[^,]+$`),
    );
  assert.doesNotMatch(`${origin.requests.map(({ rawHeaders }) => rawHeaders)}`, /cassette|proxy-/i);
});

test('twenty parallel clients each get their own sequence for the same URL', async (t) => {
  const steps = new Map();
  const origin = await startOrigin(t, ({ headers: { from } }, res) => {
    steps.set(from, (steps.get(from) ?? 0) + 1);
    res.end(`${from} step ${steps.get(from)}`);
  });
  const names = Array.from({ length: 20 }, (_, i) => `client ${i}`);
  const pollAll = (proxy, expected) =>
    Promise.all(
      names.map(async (name, i) => {
        const { headers, proxyHeaders } = (i % 2 ? byHeader : byUser)(name);
        const options = { headers: { ...headers, From: name }, proxyHeaders };
        for (const [result, step] of expected)
          assert.equal(
            await outcome(proxy, `${origin.url}/job`, options),
            `${result}: ${name} step ${step}`,
          );
      }),
    );
  const recorder = await startDaemon(t, ['-m', 'record']);
  await pollAll(
    recorder,
    [1, 2, 3].map((step) => ['recorded', step]),
  );
  const proxy = await replayOf(t, recorder, origin);
  await pollAll(
    proxy,
    [1, 2, 3, 3].map((step) => ['hit', step]),
  );

  await control(proxy, 'POST', 'reset?cassette=client%201');
  const job = (name) => outcome(proxy, `${origin.url}/job`, byHeader(name));
  assert.equal(await job('client 1'), 'hit: client 1 step 1');
  assert.equal(await job('client 2'), 'hit: client 2 step 3');
  assert.match(await job('client 20'), /^miss: .*client 20/s);
});

test('any test title names a cassette, inside the folder and apart from the others', async (t) => {
  const titles = [
    'Checkout › pays: 100% "off"?',
    '../up',
    'a/b',
    'Case',
    'case',
    'CON',
    '_bodies',
    '字'.repeat(300),
  ];
  const { url } = await startOrigin(t, (req, res) => res.end(req.headers.from));
  const parent = scratch();
  const dir = join(parent, 'recordings');
  const recorder = await startProxy(t, { dir });
  for (const [i, title] of titles.entries()) {
    await recorder.useCassette(title);
    assert.equal(await outcome(recorder, url, { headers: { From: `${i}` } }), `recorded: ${i}`);
  }
  await recorder.stop();
  assert.deepEqual(readdirSync(parent), ['recordings']);
  const proxy = await startProxy(t, { dir, mode: 'replay' });
  for (const [i, title] of titles.entries()) {
    assert.equal(await outcome(proxy, url, byHeader(title)), `hit: ${i}`);
    assert.equal(await outcome(proxy, url, byUser(encodeURIComponent(title))), `hit: ${i}`);
  }
  assert.match(await outcome(proxy, url), /^miss/);
});
