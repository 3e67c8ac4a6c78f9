import assert from 'node:assert/strict';
import { once } from 'node:events';
import { test } from 'node:test';
import { secureTunnel, send, tunnel } from '../support/client.js';
import { echo, gate, reply, startListener } from '../support/listener.js';
import { until } from '../support/tools.js';
import { dial, head, http2Session, listenTo } from '../support/wire.js';

const GET = head('GET http://a.test/ HTTP/1.1');
const shortHeaders = { times: { headersMs: 200 } };
const shortIdle = { times: { idleMs: 300 } };

/** A body without end, which tells how much was taken and when it was let go of. */
function endless() {
  const source = { bytes: 0, released: gate() };
  source.body = (async function* () {
    const chunk = Buffer.alloc(65_536);
    try {
      for (; ; source.bytes += chunk.length) yield chunk;
    } finally {
      source.released.resolve();
    }
  })();
  return source;
}

test('a client that trickles its headers for ever gets a 408', async (t) => {
  const proxy = await startListener(t, undefined, shortHeaders);
  const wire = dial(proxy, 'GET http://a.test/ HTTP/1.1\r\nX-Slow: ');
  const timer = setInterval(() => wire.socket.writable && wire.write('x'), 20);
  t.after(() => clearInterval(timer));
  assert.match(await wire.closed, /^HTTP\/1.1 408 .*Webreplay-Result: error.*within 0.2 s/s);
});

test('closes clients that never start, or never finish a TLS handshake', async (t) => {
  const proxy = await startListener(t, undefined, shortHeaders);
  const connect = head('CONNECT a.test:443 HTTP/1.1');
  const starts = ['', 'GE', connect, `${connect}\x16\x03\x01`];
  await Promise.all(starts.map((text) => dial(proxy, text).closed));
  await until(() => proxy.listener.connections === 0);
  assert.deepEqual(proxy.logged, []);
});

test('closes connections that stay idle between requests', async (t) => {
  const proxy = await startListener(t, undefined, shortIdle);
  assert.match(await dial(proxy, GET).closed, /ok$/);
  await once(await http2Session(t, proxy, 'https://a.test'), 'close');
});

test('gives up on an upload that stalls, and does not take it as whole', async (t) => {
  let body;
  const respond = (request) => {
    body = echo(request);
    return body;
  };
  const proxy = await startListener(t, respond, shortIdle);
  const wire = dial(proxy, `${head('PUT http://a.test/ HTTP/1.1', 'Content-Length: 9')}part`);
  assert.equal(await wire.closed, '');
  await assert.rejects(body, /client left/);
});

test('gives up on a control request whose body never comes', async (t) => {
  const proxy = await startListener(t, undefined, { ...shortIdle, admin: (req) => req.resume() });
  const wire = dial(proxy, head('PUT /__webreplay/mode HTTP/1.1', 'Content-Length: 9'));
  assert.equal(await wire.closed, '');
});

for (const [version, ask] of Object.entries({
  'HTTP/1.1': async (t, proxy) => {
    const socket = await secureTunnel(proxy, 'https://a.test');
    t.after(() => socket.destroy());
    socket.on('error', () => {}).write(head('GET / HTTP/1.1'));
  },
  'HTTP/2': async (t, proxy) =>
    (await http2Session(t, proxy, 'https://a.test')).request().on('error', () => {}),
})) {
  test(`an ${version} client that never reads holds the source back, then is cut`, async (t) => {
    const source = endless();
    const proxy = await startListener(t, () => reply(source.body), shortIdle);
    await ask(t, proxy);
    await source.released;
    assert.ok(source.bytes < 50_000_000, `${source.bytes} bytes were taken`);
    assert.ok(proxy.requests[0].signal.aborted);
  });
}

test('a client that never reads a whole reply is cut too', async (t) => {
  const proxy = await startListener(t, () => reply(Buffer.alloc(40_000_000)), shortIdle);
  const socket = await tunnel(proxy, 'a.test:80');
  t.after(() => socket.destroy());
  socket.on('error', () => {}).write(head('GET / HTTP/1.1'));
  await until(() => proxy.listener.connections === 0);
  assert.equal(proxy.requests.length, 1);
});

test('a slow origin, an open stream and a quiet gRPC call are not idle', async (t) => {
  const later = gate();
  async function* held() {
    yield Buffer.from(await later);
  }
  const respond = async ({ uri, body }) => {
    if (uri.endsWith('slow')) return reply(await later);
    return reply(uri.endsWith('stream') ? held() : uri.endsWith('call') ? body : 'ok');
  };
  const proxy = await startListener(t, respond, { times: { idleMs: 700 } });
  const call = (await http2Session(t, proxy, 'http://a.test:81')).request({
    ':method': 'POST',
    ':path': '/call',
    'content-type': 'application/grpc',
  });
  const others = [send(proxy, 'http://a.test/slow'), send(proxy, 'http://a.test/stream')];
  await until(() => proxy.requests.length === 3);
  await dial(proxy, GET).closed;
  later.resolve('late');
  assert.equal(`${await call.end('late').toArray()}`, 'late');
  for (const { text } of await Promise.all(others)) assert.equal(text, 'late');
});

test('when a client vanishes, each of its pipelined requests is aborted and let go of', async (t) => {
  const sources = [];
  const proxy = await startListener(t, async ({ signal }) => {
    const source = endless();
    sources.push(source);
    await once(signal, 'abort');
    return reply(source.body);
  });
  const wire = listenTo(await secureTunnel(proxy, 'https://a.test'));
  wire.write(head('GET / HTTP/1.1').repeat(3));
  await until(() => sources.length === 3);
  wire.socket.destroy();
  await Promise.all(sources.map(({ released }) => released));
  await until(() => proxy.listener.connections === 0);
  assert.deepEqual(proxy.logged, []);
});

test('a client that closes after its whole response has not left', async (t) => {
  let signal;
  const proxy = await startListener(t, (request) => {
    signal = request.signal;
    return reply();
  });
  await send(proxy, 'https://a.test/');
  await until(() => proxy.listener.connections === 0);
  assert.equal(signal.aborted, false);
});
