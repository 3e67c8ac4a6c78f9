import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { startOrigin } from '../support/origin.js';
import { drain, gate, rawOrigin, startUpstream } from '../support/upstream.js';

async function answeredWith(t, wire, options) {
  const origin = await rawOrigin(t, (socket) => socket.end(wire, 'latin1'));
  return (await startUpstream(t)).ask(origin.url, options);
}

test('keeps the reason phrase and end-to-end headers, and drops hop-by-hop ones', async (t) => {
  const response = await answeredWith(
    t,
    'HTTP/1.1 200 Tr\xe8s bien\r\nset-cookie: a=1\r\nX-Name: Zo\xeb\r\nSet-Cookie: b=2\r\n' +
      'Connection: close, X-Hop\r\nX-Hop: 1\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n',
  );
  assert.equal(response.statusMessage, 'Tr\xe8s bien');
  assert.deepEqual(response.headers, [
    ['set-cookie', 'a=1'],
    ['X-Name', 'Zo\xeb'],
    ['Set-Cookie', 'b=2'],
  ]);
});

test('reads a body that ends with the connection, and omits the usual phrase', async (t) => {
  const response = await answeredWith(t, 'HTTP/1.0 404 Not Found\r\n\r\nuntil the end');
  assert.deepEqual([response.statusMessage, response.text], [undefined, 'until the end']);
});

test('keeps thousands of headers', async (t) => {
  const response = await answeredWith(t, `HTTP/1.1 200 OK\r\n${'A: b\r\n'.repeat(3000)}\r\n`);
  assert.equal(response.headers.length, 3000);
});

for (const protocol of ['http', 'https', 'h2']) {
  test(`a small body with a length comes whole and still coded over ${protocol}`, async (t) => {
    const bytes = gzipSync('hello');
    const headers = { 'content-encoding': 'gzip', 'content-length': bytes.length };
    const origin = await startOrigin(t, (_, res) => res.writeHead(200, headers).end(bytes), {
      protocol,
    });
    const { open } = await startUpstream(t);
    assert.deepEqual((await open(origin.url)).body, bytes);
    const head = await open(origin.url, { method: 'HEAD' });
    assert.deepEqual(head.body, Buffer.alloc(0));
    assert.equal(new Map(head.headers).get('content-length'), `${bytes.length}`);
    assert.equal(origin.connections, 1);
  });

  test(`204 and 304 have an empty body over ${protocol}`, async (t) => {
    const answer = (req, res) => res.writeHead(Number(req.url.slice(1))).end();
    const origin = await startOrigin(t, answer, { protocol });
    const { open } = await startUpstream(t);
    for (const status of [204, 304]) {
      const { statusCode, body } = await open(`${origin.url}/${status}`);
      assert.deepEqual([statusCode, body], [status, Buffer.alloc(0)]);
    }
  });

  test(`early hints come before the response over ${protocol}`, async (t) => {
    const link = '</a.css>; rel=preload';
    const answer = (_req, res) => {
      res.writeEarlyHints({ link });
      res.end();
    };
    const origin = await startOrigin(t, answer, { protocol });
    const hints = [];
    await (await startUpstream(t)).ask(origin.url, { earlyHints: (list) => hints.push(list) });
    assert.deepEqual(hints, [[[protocol === 'h2' ? 'link' : 'Link', link]]]);
  });

  test(`chunks stay apart for a reader that comes late over ${protocol}`, async (t) => {
    const sent = gate();
    const answer = async (_req, res) => {
      for (const part of ['one', 'two', 'three']) await new Promise((go) => res.write(part, go));
      res.end(sent.open);
    };
    const origin = await startOrigin(t, answer, { protocol });
    const { body } = await (await startUpstream(t)).open(origin.url);
    await sent;
    assert.deepEqual((await drain(body)).chunks.map(String), ['one', 'two', 'three']);
  });

  test(`a reader that pauses holds the origin back, and loses nothing, over ${protocol}`, async (t) => {
    const block = randomBytes(1 << 20);
    let written = 0;
    const answer = async (_req, res) => {
      for (; written < 48; written++) if (!res.write(block)) await once(res, 'drain');
      res.end();
    };
    const origin = await startOrigin(t, answer, { protocol });
    const { body } = await (await startUpstream(t)).open(origin.url);
    for (let before = -1; before !== written; await sleep(100)) before = written;
    assert.ok(written < 48, 'the origin could write everything');
    const { bytes, error } = await drain(body);
    assert.equal(error, undefined);
    assert.ok(bytes.equals(Buffer.concat(Array(48).fill(block))));
  });

  test(`leaving cancels the origin's work over ${protocol}`, async (t) => {
    const origin = await startOrigin(t, (req, res) => req.url === '/' && res.write('more'), {
      protocol,
    });
    const { open } = await startUpstream(t);
    const nextRequest = async () => {
      const [, res] = await once(origin.server, 'request');
      return { closed: once(res, 'close') };
    };

    const early = new AbortController();
    const waiting = open(`${origin.url}/silent`, { signal: early.signal });
    const first = await nextRequest();
    early.abort();
    await assert.rejects(waiting, { name: 'AbortError' });
    await first.closed;

    const late = new AbortController();
    const [second, aborted] = await Promise.all([
      nextRequest(),
      open(origin.url, { signal: late.signal }),
    ]);
    late.abort();
    assert.equal((await drain(aborted.body)).error.name, 'AbortError');
    await second.closed;

    const [third, left] = await Promise.all([nextRequest(), open(origin.url)]);
    for await (const _chunk of left.body) break;
    await third.closed;
  });
}

test('closing fails what is under way, without blaming the origin', async (t) => {
  const origin = await startOrigin(t, (_req, res) => res.write('part'), { protocol: 'h2' });
  const { upstream, open } = await startUpstream(t);
  const { body } = await open(origin.url);
  upstream.close();
  assert.equal((await drain(body)).error.name, 'WebReplayError');
  await assert.rejects(open(origin.url), /webreplay stopped/);
});
