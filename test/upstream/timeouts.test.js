import assert from 'node:assert/strict';
import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { test } from 'node:test';
import { serve, startOrigin } from '../support/origin.js';
import { echo, socketOrigin } from '../support/socket-origin.js';
import { until } from '../support/tools.js';
import { drain, gate, startUpstream, streamOrigin } from '../support/upstream.js';

const upstreamTimeout = 77_000;

/** An upstream whose timeout runs on a clock that only `pass` moves. Node's mock has no `refresh`. */
async function start(t) {
  const { setTimeout: realSet, clearTimeout: realClear } = globalThis;
  const timers = new Set();
  let now = 0;
  t.mock.method(globalThis, 'setTimeout', (fire, ms, ...rest) => {
    if (ms !== upstreamTimeout) return realSet(fire, ms, ...rest);
    const timer = { fire, due: now + ms, refresh: () => Object.assign(timer, { due: now + ms }) };
    timers.add(timer);
    return timer;
  });
  t.mock.method(globalThis, 'clearTimeout', (timer) => timers.delete(timer) || realClear(timer));
  const pass = (share = 1) => {
    now += share * upstreamTimeout;
    for (const timer of timers) {
      if (timer.due > now) continue;
      timer.due = Infinity;
      timer.fire();
    }
  };
  return { ...(await startUpstream(t, { upstreamTimeout })), pass };
}

const timeout = (words) => (error) =>
  error.failure.kind === 'timeout' && error.message.includes(`${words} for 77 s; if it is just`);

test('a TLS handshake that stalls times out', async (t) => {
  const origin = await serve(t, net.createServer(), { scheme: 'https' });
  const { ask, pass } = await start(t);
  origin.server.on('connection', () => pass());
  await assert.rejects(ask(origin.url), timeout('did not complete the connection'));
});

test('an upload goes on while the origin reads it, and times out once it stops', async (t) => {
  const origin = await serve(t, net.createServer());
  const { ask, pass } = await start(t);
  const size = 96 << 20;
  let outcome;
  ask(origin.url, { method: 'PUT', body: Buffer.alloc(size) }).catch((error) => {
    outcome = error;
  });
  const [socket] = await once(origin.server, 'connection');
  let mark = 0;
  for await (const _chunk of socket.iterator({ destroyOnReturn: false })) {
    // More than the kernel can hold, so some of it was written since the last mark.
    if (socket.bytesRead < mark + size / 6) continue;
    mark = socket.bytesRead;
    pass(0.45);
    if (mark > size / 2) break;
  }
  assert.equal(outcome, undefined);
  await until(() => pass() ?? outcome);
  assert.ok(timeout('did not answer')(outcome));
});

for (const protocol of ['http', 'h2']) {
  test(`the wait for headers times out over ${protocol}`, async (t) => {
    const { ask, pass } = await start(t);
    const origin = await startOrigin(t, () => pass(), { protocol });
    await assert.rejects(ask(origin.url), timeout('did not answer'));
  });

  test(`a body may trickle for longer, but times out when it stalls, over ${protocol}`, async (t) => {
    const answering = gate();
    const answer = (_req, res) => answering.open(res, res.write('.'));
    const origin = await startOrigin(t, answer, { protocol });
    const { open, pass } = await start(t);
    const { body } = await open(origin.url);
    for (let i = 0; i < 4; i++) {
      await body.next();
      pass(0.9);
      (await answering).write('.');
    }
    await body.next();
    pass();
    await assert.rejects(body.next(), timeout('sent no more of the body'));
  });

  test(`a quiet event stream is spared over ${protocol}`, async (t) => {
    const quiet = gate();
    const answer = async (_req, res) => {
      res.writeHead(200, { 'Content-Type': 'text/event-stream' }).write('data: 1\n\n');
      res.end(await quiet);
    };
    const origin = await startOrigin(t, answer, { protocol });
    const { open, pass } = await start(t);
    const { body } = await open(origin.url);
    pass(10);
    quiet.open('data: 2\n\n');
    assert.equal(`${(await drain(body)).bytes}`, 'data: 1\n\ndata: 2\n\n');
  });

  test(`an upload that waits for its client is spared over ${protocol}`, async (t) => {
    const origin = await startOrigin(t, (_req, res, body) => res.end(body), { protocol });
    const { ask, pass } = await start(t);
    async function* body() {
      yield Buffer.from('a');
      pass(10);
      yield Buffer.from('b');
    }
    assert.equal((await ask(origin.url, { method: 'PUT', body: body() })).text, 'ab');
  });

  test(`a body that the client is slow to read is spared over ${protocol}`, async (t) => {
    const origin = await startOrigin(t, (_, res) => res.end(Buffer.alloc(4 << 20)), { protocol });
    const { open, pass } = await start(t);
    const { body } = await open(origin.url);
    await until(() => body.isFull);
    pass(10);
    const { bytes, error } = await drain(body);
    assert.deepEqual([bytes.length, error], [4 << 20, undefined]);
  });
}

test('a gRPC call that has not sent even its headers is spared', async (t) => {
  const { ask, pass } = await start(t);
  const origin = await streamOrigin(t, (stream) => {
    pass(10);
    stream.respond({ 'grpc-status': '0' }, { endStream: true });
  });
  const headers = [['content-type', 'application/grpc']];
  assert.equal((await ask(origin.url, { method: 'POST', headers })).statusCode, 200);
});

test("a WebSocket's handshake times out, but a quiet WebSocket is spared", async (t) => {
  const { open, pass } = await start(t);
  const silent = http.createServer().on('upgrade', () => pass());
  const { url } = await serve(t, silent, { scheme: 'ws' });
  await assert.rejects(open(url), timeout('did not answer'));

  const { socket } = await open((await socketOrigin(t, echo)).url);
  pass(10);
  const frame = { type: 'text', data: Buffer.from('still here') };
  await socket.send(frame);
  assert.deepEqual((await socket[Symbol.asyncIterator]().next()).value, frame);
});
