// Each exchange is recorded from a real origin, and then replayed with the origin gone.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import net from 'node:net';
import { test } from 'node:test';
import { open, secureTunnel, send, tunnel } from '../support/client.js';
import { gate } from '../support/listener.js';
import { serve, startOrigin } from '../support/origin.js';
import { startProxy } from '../support/proxy.js';
import {
  dial,
  handshake,
  head,
  http2Response,
  http2Session,
  listenTo,
  webSocketOrigin,
} from '../support/wire.js';

async function recordAndReplay(t, origin, exchange) {
  const proxy = await startProxy(t, { mode: 'record' });
  await exchange(proxy, 'recorded');
  await origin.stop();
  await proxy.setMode('replay');
  await exchange(proxy, 'hit');
}

/** An origin that answers any request with these very bytes, and closes. */
function rawOrigin(t, text) {
  const answer = (socket) => socket.once('data', () => socket.end(text, 'latin1'));
  return serve(t, net.createServer(answer));
}

for (const protocol of ['http', 'https']) {
  for (const host of ['127.0.0.1', '::1']) {
    test(`an odd path reaches ${protocol} on ${host} as typed, and replays`, async (t) => {
      const path = '/a%2Fb//c/../d?q=1&q=2&x=a;b&e=';
      const origin = await startOrigin(t, (req, res) => res.end(req.url), { protocol, host });
      await recordAndReplay(t, origin, async (proxy, result) => {
        const res = await send(proxy, origin.url + path);
        assert.deepEqual([res.text, res.result], [path, result]);
      });
    });
  }
}

test('plain HTTP inside CONNECT is handled as HTTP, and kept alive', async (t) => {
  const origin = await startOrigin(t, (req, res) => res.end(req.url));
  await recordAndReplay(t, origin, async (proxy, result) => {
    const wire = listenTo(await tunnel(proxy, `127.0.0.1:${origin.port}`));
    for (const path of ['/one', '/two']) {
      wire.text = '';
      wire.write(head(`GET ${path} HTTP/1.1`, `Host: 127.0.0.1:${origin.port}`));
      assert.match(await wire.until(RegExp(`${path}$`)), RegExp(`Webreplay-Result: ${result}`));
    }
    wire.socket.destroy();
  });
});

test('30 KB of headers, Latin-1 bytes and three Set-Cookie lines pass', async (t) => {
  const headers = { 'X-Large': 'x'.repeat(30_000), 'X-Latin': 'caf\xe9' };
  const sent = { ...headers, 'Set-Cookie': ['a=1', 'b=2', 'c=3'] };
  const answer = (_req, res) => res.writeHead(200, sent).end(Buffer.from('ok'));
  const origin = await startOrigin(t, answer, { protocol: 'https' });
  await recordAndReplay(t, origin, async (proxy) => {
    const res = await send(proxy, origin.url, { headers });
    for (const [name, value] of Object.entries(sent))
      assert.deepEqual(res.headers[name.toLowerCase()], value);
  });
  for (const [name, value] of Object.entries(headers))
    assert.equal(origin.requests[0].headers[name.toLowerCase()], value);
});

for (const [method, status, ...headers] of [
  ['HEAD', '200 OK', 'Content-Length: 1234', 'Content-Encoding: gzip'],
  ['GET', '204 No Content', 'X-Kept: yes'],
  ['GET', '304 Not Modified', 'ETag: "v1"', 'Content-Encoding: br'],
]) {
  test(`${method} with ${status} keeps its headers and has no body`, async (t) => {
    const origin = await rawOrigin(t, head(`HTTP/1.1 ${status}`, ...headers));
    await recordAndReplay(t, origin, async (proxy, result) => {
      const line = `${method} ${origin.url}/ HTTP/1.1`;
      const text = await dial(proxy, head(line, 'If-None-Match: "v1"', 'Connection: close')).closed;
      const added = [`Webreplay-Result: ${result}`, 'Connection: close'];
      assert.equal(text, head(`HTTP/1.1 ${status}`, ...headers, ...added));
    });
  });
}

test('an upload with Expect keeps its length and gets 100, then 103, then 200', async (t) => {
  const answer = (_req, res, body) => {
    res.writeEarlyHints({ link: '</a.css>; rel=preload' });
    res.end(`got ${body}`);
  };
  const origin = await startOrigin(t, answer, { protocol: 'https' });
  await recordAndReplay(t, origin, async (proxy) => {
    const wire = listenTo(await secureTunnel(proxy, origin.url));
    wire.write(head('PUT / HTTP/1.1', 'Content-Length: 4', 'Expect: 100-continue'));
    await wire.until(/^HTTP\/1.1 100 Continue\r\n\r\n$/);
    wire.write('body');
    assert.match(await wire.until(/got body$/), /103 Early Hints\r\nLink: <\/a.css>.*200 OK/s);
    wire.socket.destroy();
  });
  assert.equal(origin.requests[0].headers['content-length'], '4');
});

test('an HTTP/1.0 client gets a body that the origin ended by closing', async (t) => {
  const origin = await rawOrigin(t, `${head('HTTP/1.0 200 Fine')}to the end`);
  await recordAndReplay(t, origin, async (proxy) => {
    const text = await dial(proxy, head(`GET ${origin.url}/ HTTP/1.0`)).closed;
    assert.match(text, /^HTTP\/1.1 200 Fine\r\n.*\r\n\r\nto the end$/s);
  });
});

test('each server-sent event is relayed before the next exists', async (t) => {
  const seen = gate();
  const origin = await startOrigin(t, async (_req, res) => {
    res.writeHead(200, { 'Content-Type': 'text/event-stream' }).write('data: 1\n\n');
    await seen;
    res.end('data: 2\n\n');
  });
  await recordAndReplay(t, origin, async (proxy) => {
    const events = [];
    const res = await open(proxy, origin.url);
    res.on('data', (chunk) => seen.resolve(events.push(`${chunk}`)));
    await once(res, 'end');
    assert.deepEqual(events, ['data: 1\n\n', 'data: 2\n\n']);
  });
});

test('what one version of HTTP recorded, the other replays, with trailers', async (t) => {
  const answer = (req, res) => {
    res.writeHead(200, { Trailer: 'x-sum' }).addTrailers({ 'x-sum': '7' });
    res.end(req.url);
  };
  const origin = await startOrigin(t, answer, { protocol: 'h2' });
  await recordAndReplay(t, origin, async (proxy, result) => {
    const [path1, path2] = result === 'hit' ? ['/a', '/b'] : ['/b', '/a'];
    const one = await send(proxy, origin.url + path1);
    assert.deepEqual([one.text, one.result, one.rawTrailers], [path1, result, ['x-sum', '7']]);
    const session = await http2Session(t, proxy, origin.url);
    const two = await http2Response(session.request({ ':path': path2 }));
    const got = [two.text, two.headers['webreplay-result'], two.trailers['x-sum']];
    assert.deepEqual(got, [path2, result, '7']);
  });
});

test("a WebSocket that the origin refuses gets the origin's own answer", async (t) => {
  const origin = await rawOrigin(t, `${head('HTTP/1.1 403 No Entry', 'Content-Length: 4')}nope`);
  await recordAndReplay(t, origin, async (proxy) => {
    const text = await dial(proxy, handshake(`ws://127.0.0.1:${origin.port}/`)).closed;
    assert.match(text, /^HTTP\/1.1 403 No Entry\r\n.*\r\n\r\nnope$/s);
  });
});

test('a WebSocket closed without a code is closed without one', async (t) => {
  const origin = await webSocketOrigin(t, (ws) => ws.close());
  await recordAndReplay(t, origin, async (proxy) => {
    const wire = dial(proxy, handshake(`ws://127.0.0.1:${origin.port}/`));
    assert.ok((await wire.until(/\r\n\r\n../s)).endsWith('\r\n\r\n\x88\0'));
    wire.socket.end('\x88\x80\0\0\0\0', 'latin1');
    await wire.closed;
  });
});
