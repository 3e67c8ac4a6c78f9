import assert from 'node:assert/strict';
import { test } from 'node:test';
import { send } from '../support/client.js';
import { clientCertificate, mutualTlsOrigin } from '../support/client-certificate.js';
import { startDaemon, webreplay } from '../support/daemon.js';
import { observe } from '../support/either-way.js';
import { startForwardProxy } from '../support/forward-proxy.js';
import { startOrigin } from '../support/origin.js';
import { startProxy } from '../support/proxy.js';
import { recordThenReplay, roundTrip } from '../support/round-trip.js';
import { readRecordings } from '../support/scratch.js';
import { sharedCaDir } from '../support/shared-ca.js';
import { rawOrigin } from '../support/upstream.js';

const hello = (_req, res) => res.end('hello');

for (const protocol of ['http', 'h2']) {
  test(`records from ${protocol} through an upstream proxy, which replay never asks`, async (t) => {
    const company = await startForwardProxy(t, { credentials: 'me:hunter2' });
    const origin = await startOrigin(t, hello, { protocol });
    const options = { upstreamProxy: company.as('me:hunter2') };
    const version = protocol === 'h2' ? 2 : 1;
    await roundTrip(t, origin, (proxy) => observe(proxy, origin.url, { version }), {
      record: options,
      replay: options,
    });
    assert.deepEqual([company.seen.length, company.connections], [1, 1]);
  });
}

test("the upstream proxy's password is in no answer, log or recording", async (t) => {
  const company = await startForwardProxy(t, { credentials: 'me:right' });
  const origin = await startOrigin(t, hello);
  const flags = [
    '-m',
    'record',
    '--log-level',
    'debug',
    '--upstream-proxy',
    company.as('me:hunter2'),
  ];
  const daemon = await startDaemon(t, flags);
  const { status, text } = await send(daemon, origin.url);
  await daemon.stop();
  assert.equal(status, 502);
  const all = [text, daemon.stdout, daemon.stderr, JSON.stringify(readRecordings(daemon.dir))];
  assert.match(all[3], /answered 407/);
  assert.doesNotMatch(all.join(), new RegExp(`hunter2|${btoa('me:hunter2')}`));
});

test('what took a client certificate to record needs none to replay', async (t) => {
  const origin = await mutualTlsOrigin(t);
  const ask = async (proxy) => (await send(proxy, origin.url)).text;
  const { recorded, replay } = await recordThenReplay(t, origin, ask, {
    record: clientCertificate(),
  });
  assert.deepEqual([recorded, await ask(replay)], ['hello test origin', 'hello test origin']);
});

test('an unreadable --upstream-ca stops the start with one sentence', async () => {
  const flags = ['-p', '0', '--ca-dir', sharedCaDir(), '--upstream-ca', 'missing.pem'];
  const { code, stderr } = await webreplay(['start', ...flags]);
  assert.equal(code, 1);
  assert.match(stderr, /^[^\n]*missing.pem can't be read \(ENOENT\)[^\n]*\n$/);
});

test('an idle connection that the origin has closed does not fail the client', async (t) => {
  const origin = await rawOrigin(t, (socket, n) =>
    n === 2 ? socket.destroy() : socket.write(`HTTP/1.1 200 OK\r\nContent-Length: 1\r\n\r\n${n}`),
  );
  const proxy = await startProxy(t);
  await send(proxy, `${origin.url}/a`);
  assert.equal((await send(proxy, `${origin.url}/b`)).text, '3');
});

test('an HTTP/1.0 origin keeps its reason phrase, header case and bytes', async (t) => {
  const wire =
    'HTTP/1.0 200 Tr\xe8s Bien\r\nx-ODD: caf\xe9\r\nA: 1\r\nx-odd: 2\r\n\r\nuntil the end';
  const origin = await rawOrigin(t, (socket) => socket.end(wire, 'latin1'));
  const { seen } = await roundTrip(t, origin, (proxy) => observe(proxy, origin.url));
  assert.deepEqual([seen.reason, seen.headers.length], ['Tr\xe8s Bien', 3]);
  assert.equal(`${seen.body}`, 'until the end');
});
