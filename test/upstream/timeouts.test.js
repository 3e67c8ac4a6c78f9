import assert from 'node:assert/strict';
import http from 'node:http';
import net from 'node:net';
import { describe, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { serve, startOrigin } from '../support/origin.js';
import { echo, socketOrigin } from '../support/socket-origin.js';
import { drain, startUpstream, streamOrigin } from '../support/upstream.js';

// Long enough for a loaded machine to connect in. The tests wait side by side.
const upstreamTimeout = 2000;
const outlast = () => sleep(upstreamTimeout + 500);
const start = (t) => startUpstream(t, { upstreamTimeout });
const timeout = (words) => (error) =>
  error.failure.kind === 'timeout' && error.message.includes(`${words} for 2 s; if it is just`);

describe('--upstream-timeout', { concurrency: true }, () => {
  test('ends a TLS handshake that stalls', async (t) => {
    const origin = await serve(t, net.createServer(), { scheme: 'https' });
    await assert.rejects((await start(t)).ask(origin.url), timeout('complete the connection'));
  });

  test('ends an upload that the origin does not read', async (t) => {
    const origin = await serve(t, net.createServer({ pauseOnConnect: true }));
    const body = Buffer.alloc(64 << 20);
    await assert.rejects(
      (await start(t)).ask(origin.url, { method: 'PUT', body }),
      timeout('answer'),
    );
  });

  for (const protocol of ['http', 'h2']) {
    test(`ends the wait for headers over ${protocol}`, async (t) => {
      const origin = await startOrigin(t, () => {}, { protocol });
      await assert.rejects((await start(t)).ask(origin.url), timeout('did not answer'));
    });

    test(`ends a stalled body over ${protocol}`, async (t) => {
      const origin = await startOrigin(t, (_req, res) => res.write('part'), { protocol });
      const { bytes, error } = await drain((await (await start(t)).open(origin.url)).body);
      assert.equal(`${bytes}`, 'part');
      assert.ok(timeout('no more of the body')(error));
    });

    test(`spares a quiet event stream over ${protocol}`, async (t) => {
      const answer = async (_req, res) => {
        res.writeHead(200, { 'Content-Type': 'text/event-stream' }).write('data: 1\n\n');
        await outlast();
        res.end('data: 2\n\n');
      };
      const origin = await startOrigin(t, answer, { protocol });
      assert.equal((await (await start(t)).ask(origin.url)).text, 'data: 1\n\ndata: 2\n\n');
    });

    test(`spares an upload that waits for its client over ${protocol}`, async (t) => {
      const origin = await startOrigin(t, (_req, res, body) => res.end(body), { protocol });
      async function* body() {
        yield Buffer.from('a');
        await outlast();
        yield Buffer.from('b');
      }
      const { text } = await (await start(t)).ask(origin.url, { method: 'PUT', body: body() });
      assert.equal(text, 'ab');
    });

    test(`spares a body that the client is slow to read over ${protocol}`, async (t) => {
      const origin = await startOrigin(t, (_, res) => res.end(Buffer.alloc(4 << 20)), { protocol });
      const { body } = await (await start(t)).open(origin.url);
      await outlast();
      const { bytes, error } = await drain(body);
      assert.deepEqual([bytes.length, error], [4 << 20, undefined]);
    });
  }

  test('spares a body that trickles for longer', async (t) => {
    const server = http.createServer(async (_req, res) => {
      for (let i = 0; i < 25; i++) await sleep(100, res.write('.'));
      res.end();
    });
    assert.equal((await (await start(t)).ask((await serve(t, server)).url)).text.length, 25);
  });

  test('spares a gRPC call that has not sent even its headers', async (t) => {
    const origin = await streamOrigin(t, async (stream) => {
      await outlast();
      stream.respond({ ':status': 200, 'grpc-status': '0' }, { endStream: true });
    });
    const headers = [['content-type', 'application/grpc']];
    const { statusCode } = await (await start(t)).ask(origin.url, { method: 'POST', headers });
    assert.equal(statusCode, 200);
  });

  test('spares a quiet WebSocket', async (t) => {
    const { socket } = await (await start(t)).open((await socketOrigin(t, echo)).url);
    await outlast();
    const frame = { type: 'text', data: Buffer.from('still here') };
    await socket.send(frame);
    assert.deepEqual((await socket[Symbol.asyncIterator]().next()).value, frame);
  });
});
