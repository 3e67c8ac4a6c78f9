import assert from 'node:assert/strict';
import { once } from 'node:events';
import http from 'node:http';
import { constants } from 'node:http2';
import net from 'node:net';
import { Readable } from 'node:stream';
import { test } from 'node:test';
import { serve, startOrigin } from '../support/origin.js';
import { until } from '../support/tools.js';
import { gate, rawOrigin, resolveAllTo, startUpstream, streamOrigin } from '../support/upstream.js';

const OK = 'HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok';
const ok = (_req, res) => res.end('ok');
const many = (count, make) => Promise.all(Array.from({ length: count }, (_, i) => make(i)));

function succeed(stream) {
  stream.respond({ ':status': 200 });
  stream.resume().end('ok');
}

for (const protocol of ['http', 'https', 'h2']) {
  test(`requests in a row share one connection over ${protocol}`, async (t) => {
    const origin = await startOrigin(t, (req, res) => res.end(req.httpVersion), { protocol });
    const { ask } = await startUpstream(t);
    for (let i = 0; i < 20; i++) {
      const { text } = await ask(origin.url, { method: 'POST', body: 'x' });
      assert.equal(text, protocol === 'h2' ? '2.0' : '1.1');
    }
    assert.equal(origin.connections, 1);
  });
}

test('requests at once to a new HTTP/2 origin make one handshake', async (t) => {
  const origin = await startOrigin(t, ok, { protocol: 'h2' });
  const { ask } = await startUpstream(t);
  await many(50, () => ask(origin.url));
  assert.deepEqual([origin.requests.length, origin.connections], [50, 1]);
});

for (const protocol of ['https', 'h2']) {
  test(`open streams never make another request wait over ${protocol}`, async (t) => {
    const settings = { maxConcurrentStreams: 2 };
    const origin =
      protocol === 'h2'
        ? await streamOrigin(t, (stream) => stream.respond(), { settings })
        : await startOrigin(t, (_req, res) => res.flushHeaders(), { protocol });
    const { open } = await startUpstream(t);
    await many(6, () => open(origin.url));
    assert.equal(origin.connections, protocol === 'h2' ? 3 : 6);
  });
}

test('a client that leaves during the handshake takes no other request with it', async (t) => {
  const origin = await serve(t, net.createServer(), { scheme: 'https' });
  const { ask } = await startUpstream(t);
  const leaving = new AbortController();
  const first = ask(origin.url, { signal: leaving.signal });
  const second = ask(origin.url);
  const [socket] = await once(origin.server, 'connection');
  const events = Promise.all([once(origin.server, 'connection'), once(socket.resume(), 'close')]);
  leaving.abort();
  await assert.rejects(first, { name: 'AbortError' });
  const [[next]] = await events;
  next.destroy();
  await assert.rejects(second, /closed the connection/);
});

test('a new connection resumes the TLS session', async (t) => {
  const answer = (req, res) =>
    res.setHeader('Connection', 'close').end(`${req.socket.isSessionReused()}`);
  const origin = await startOrigin(t, answer, { protocol: 'https' });
  const { ask } = await startUpstream(t);
  assert.deepEqual([(await ask(origin.url)).text, (await ask(origin.url)).text], ['false', 'true']);
});

test('when a kept connection turns out closed, a PUT is sent again and a POST is not', async (t) => {
  const origin = await rawOrigin(t, (socket, n) => (n % 2 ? socket.write(OK) : socket.destroy()));
  const { ask } = await startUpstream(t);
  await ask(origin.url);
  assert.equal((await ask(origin.url, { method: 'PUT', body: 'the-body' })).text, 'ok');
  assert.equal(origin.received.match(/the-body/g).length, 2);
  await assert.rejects(ask(origin.url, { method: 'POST' }), /closed the connection/);
  assert.equal(origin.connections, 2);
});

test('a streamed body, which cannot be sent again, gets a new connection', async (t) => {
  const origin = await startOrigin(t, ok);
  const { ask } = await startUpstream(t);
  await ask(origin.url);
  await ask(origin.url, { method: 'PUT', body: Readable.from([Buffer.from('x')]) });
  assert.equal(origin.connections, 2);
});

test('a GET is sent again when its kept HTTP/2 connection turns out closed', async (t) => {
  let streams = 0;
  let socket;
  const origin = await streamOrigin(t, (stream) =>
    ++streams === 2 ? socket.destroy() : succeed(stream),
  );
  origin.server.on('connection', (accepted) => {
    socket = accepted;
  });
  const { ask } = await startUpstream(t);
  await ask(origin.url);
  assert.equal((await ask(origin.url)).text, 'ok');
  assert.equal(origin.connections, 2);
});

test('a refused stream is sent again, even a POST, but not for ever', async (t) => {
  let refusals = 2;
  const origin = await streamOrigin(t, (stream) =>
    refusals-- > 0 ? stream.close(constants.NGHTTP2_REFUSED_STREAM) : succeed(stream),
  );
  const { ask } = await startUpstream(t);
  assert.equal((await ask(origin.url, { method: 'POST', body: 'x' })).text, 'ok');
  refusals = Infinity;
  await assert.rejects(ask(origin.url), { name: 'OriginError' });
});

test('after GOAWAY, open streams finish and the rest move to a new connection', async (t) => {
  let first;
  const origin = await streamOrigin(t, (stream) => {
    first ??= stream.session;
    if (stream.session === first) {
      if (stream.id > 1) return;
      first.goaway(0, 1);
    }
    succeed(stream);
  });
  const { ask } = await startUpstream(t);
  const answers = await many(10, () => ask(origin.url, { method: 'POST', body: 'x' }));
  answers.push(await ask(origin.url));
  assert.deepEqual(new Set(answers.map(({ text }) => text)), new Set(['ok']));
  assert.equal(origin.connections, 2);
});

test('falls back to HTTP/1.1 when the origin or the headers need it', async (t) => {
  const answer = (req, res) =>
    req.stream && req.url === '/old'
      ? req.stream.close(constants.NGHTTP2_HTTP_1_1_REQUIRED)
      : res.end(req.httpVersion);
  const origin = await startOrigin(t, answer, { protocol: 'h2' });
  const { ask } = await startUpstream(t);
  assert.equal((await ask(`${origin.url}/old`)).text, '1.1');
  const headers = [
    ['User-Agent', 'one'],
    ['User-Agent', 'two'],
  ];
  assert.equal((await ask(origin.url, { headers })).text, '1.1');
  assert.deepEqual(origin.requests.at(-1).rawHeaders.slice(2, 6), headers.flat());
});

test('gRPC to a plain origin is HTTP/2, and a trailers-only answer is whole', async (t) => {
  const answer = (stream, { ':authority': authority, te }) =>
    stream.respond({ 'grpc-status': '5', 'x-saw': `${authority} ${te}` }, { endStream: true });
  const origin = await streamOrigin(t, answer, { secure: false, sendDate: false });
  const headers = [
    ['Host', 'service'],
    ['content-type', 'application/grpc+proto'],
    ['te', 'trailers'],
  ];
  const response = await (await startUpstream(t)).open(origin.url, { method: 'POST', headers });
  assert.deepEqual(response.body, Buffer.alloc(0));
  assert.deepEqual(response.headers.slice(0, 2), [
    ['grpc-status', '5'],
    ['x-saw', 'service trailers'],
  ]);
});

test('over many hosts, idle connections are bounded and then closed', async (t) => {
  const server = http.createServer({ keepAliveTimeout: 0 }, ok);
  const origin = await serve(t, server);
  resolveAllTo(t, '127.0.0.1');
  const { ask } = await startUpstream(t);
  const sockets = () => process.getActiveResourcesInfo().filter((name) => /TCPSocket/.test(name));
  let most = 0;
  for (let i = 0; i < 600; i++) {
    await ask(`http://host-${i}.test:${origin.port}/`);
    // Idle ones don't keep the process alive, so only the origin's ends are listed.
    most = Math.max(most, sockets().length);
  }
  assert.equal(origin.connections, 600);
  assert.ok(most > 1 && most < 300, `${most} connections were open`);
  await until(() => sockets().length === 0);
});

test('an idle connection that speaks unasked is dropped', async (t) => {
  const first = gate();
  const origin = await rawOrigin(t, (socket) => first.open(socket, socket.write(OK)));
  const { ask } = await startUpstream(t);
  await ask(origin.url);
  const socket = await first;
  socket.write('HTTP/1.1 408 Request Timeout\r\n\r\n');
  await once(socket, 'close');
  assert.equal((await ask(origin.url)).statusCode, 200);
});
