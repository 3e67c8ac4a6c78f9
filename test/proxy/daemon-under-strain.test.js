import assert from 'node:assert/strict';
import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { test } from 'node:test';
import { secureTunnel, send } from '../support/client.js';
import { startDaemon } from '../support/daemon.js';
import { gate } from '../support/listener.js';
import { startOrigin } from '../support/origin.js';
import { recordingNames } from '../support/scratch.js';
import { until } from '../support/tools.js';
import { dial, head, http2Response, http2Session, listenTo } from '../support/wire.js';

test('serves 2,000 connections at once, and gives their descriptors back', async (t) => {
  const origin = await startOrigin(t, (_req, res) => res.end('ok'));
  const daemon = await startDaemon(t, ['--log-level', 'warn']);
  await send(daemon, origin.url);
  const fds = `/proc/${daemon.child.pid}/fd`;
  const descriptors = () => (existsSync(fds) ? readdirSync(fds).length : 0);
  const before = descriptors();

  const connect = head(`CONNECT 127.0.0.1:${origin.port} HTTP/1.1`);
  const get = head(`GET ${origin.url}/ HTTP/1.1`);
  const wires = [];
  // In batches that fit the kernel's queue of connections not yet accepted.
  while (wires.length < 2000) {
    const batch = Array.from({ length: 100 }, (_, i) => dial(daemon, (i % 2 ? connect : '') + get));
    await Promise.all(batch.map((wire) => wire.until(/ok$/)));
    wires.push(...batch);
  }
  for (const wire of wires) wire.write(get);
  await Promise.all(wires.map((wire) => wire.until(/hit.*ok.*hit.*ok$/s)));
  for (const [i, { socket }] of wires.entries()) socket[i % 3 ? 'end' : 'resetAndDestroy']();
  await until(() => descriptors() <= before);
  assert.equal(daemon.stderr, '');
});

test('a client that leaves mid-request has nothing forwarded or stored', async (t) => {
  const origin = await startOrigin(t, (_req, res) => res.end());
  const daemon = await startDaemon(t);
  for (const framing of ['Content-Length: 90', 'Transfer-Encoding: chunked']) {
    const wire = dial(daemon, head(`PUT ${origin.url}/ HTTP/1.1`, framing, 'Expect: 100-continue'));
    await wire.until(/100 Continue/);
    wire.socket.end('4\r\npart\r\n');
    await wire.closed;
  }
  assert.equal(await daemon.stop(), 0);
  assert.deepEqual([origin.requests, recordingNames(daemon.dir)], [[], []]);
});

test('a client that leaves mid-response cancels the origin, and nothing is stored', async (t) => {
  const cancelled = gate();
  const origin = await startOrigin(t, (_req, res) => {
    res.on('close', cancelled.resolve).writeHead(200, { 'Content-Length': 90 }).write('part');
  });
  const daemon = await startDaemon(t);
  const wire = dial(daemon, head(`GET ${origin.url}/ HTTP/1.1`));
  await wire.until(/part$/);
  wire.socket.resetAndDestroy();
  await cancelled;
  assert.equal(await daemon.stop(), 0);
  assert.deepEqual(recordingNames(daemon.dir), []);
});

test('clients that trickle, never read or send an ambiguous length harm no other', async (t) => {
  const origin = await startOrigin(t, (req, res) =>
    res.end(req.url === '/large' ? Buffer.alloc(20_000_000) : 'ok'),
  );
  const daemon = await startDaemon(t);
  const deaf = dial(daemon, head(`GET ${origin.url}/large HTTP/1.1`));
  deaf.socket.pause();
  const ambiguous = ['Content-Length: 4', 'Transfer-Encoding: chunked'];
  const hidden = `0\r\n\r\n${head(`GET ${origin.url}/smuggled HTTP/1.1`)}`;
  const refused = dial(daemon, head(`POST ${origin.url}/ HTTP/1.1`, ...ambiguous) + hidden);
  assert.match(await refused.closed, /^HTTP\/1.1 400 /);

  const slow = dial(daemon);
  for (const char of head(`GET ${origin.url}/ HTTP/1.0`)) {
    slow.write(char);
    assert.equal((await send(daemon, origin.url)).text, 'ok');
  }
  assert.match(await slow.closed, /ok$/);
  assert.deepEqual(origin.requests.map(({ url }) => url).sort(), ['/', '/large']);
  deaf.socket.destroy();
});

test('SIGTERM with idle connections open ends cleanly, with everything saved', async (t) => {
  const origin = await startOrigin(t, (_req, res) => res.end('ok'), { protocol: 'https' });
  const daemon = await startDaemon(t);
  const wire = listenTo(await secureTunnel(daemon, origin.url));
  wire.write(head('GET /one HTTP/1.1'));
  await wire.until(/ok$/);
  await http2Response((await http2Session(t, daemon, origin.url)).request());
  const unused = dial(daemon);
  await once(unused.socket, 'connect');
  assert.equal(await daemon.stop(), 0);
  assert.equal(recordingNames(daemon.dir).length, 2);
});
