import assert from 'node:assert/strict';
import http from 'node:http';
import { Readable } from 'node:stream';
import { test } from 'node:test';
import fc from 'fast-check';
import { serve, startOrigin } from '../support/origin.js';
import { drain, gate, rawOrigin, startUpstream, streamOrigin } from '../support/upstream.js';

const OK = 'HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n';
const ok = (_req, res) => res.end('ok');
const streamed = (...parts) => Readable.from(parts.map((part) => Buffer.from(part)));

test('sends the target and headers byte for byte, adding only Connection', async (t) => {
  const origin = await rawOrigin(t, (socket) => socket.write(OK));
  const { ask } = await startUpstream(t);
  const headers = [
    ['x-one', '1'],
    ['hOsT', 'Elsewhere:1'],
    ['Cookie', 'a=1'],
    ['X-ONE', 'caf\xe9'],
    ['Cookie', 'b=2'],
    ['X-Empty', ''],
  ];
  await ask(`${origin.url}/a%2Fb//c/../d\xe9?q=1&q=2&x=a;b&e=`, { headers });
  assert.equal(
    origin.received,
    'GET /a%2Fb//c/../d\xe9?q=1&q=2&x=a;b&e= HTTP/1.1\r\nx-one: 1\r\nhOsT: Elsewhere:1\r\n' +
      'Cookie: a=1\r\nX-ONE: caf\xe9\r\nCookie: b=2\r\nX-Empty: \r\nConnection: keep-alive\r\n\r\n',
  );
});

for (const protocol of ['http', 'h2']) {
  test(`any path, header value and body arrive unchanged over ${protocol}`, async (t) => {
    const origin = await startOrigin(t, ok, { protocol });
    const { ask } = await startUpstream(t);
    const visible = fc.oneof(
      fc.integer({ min: 0x24, max: 0x7e }),
      fc.integer({ min: 128, max: 255 }),
    );
    const text = fc.string({
      unit: visible.map((code) => String.fromCharCode(code)),
      minLength: 1,
    });
    const pathText = fc.stringMatching(/^[!$-~]*$/);
    const cases = [pathText, text, fc.uint8Array(), fc.boolean(), fc.boolean()];
    const property = fc.asyncProperty(...cases, async (path, value, bytes, stream, expect) => {
      const headers = [
        ['Content-Length', `${bytes.length}`],
        ['Content-Disposition', value],
        ['X-Value', value],
        ...(expect ? [['Expect', '100-continue']] : []),
      ];
      const body = stream ? streamed(bytes) : Buffer.from(bytes);
      await ask(`${origin.url}/${path}`, { method: 'POST', headers, body });
      const got = origin.requests.at(-1);
      assert.equal(got.url, `/${path}`);
      assert.equal(got.headers['content-disposition'], value);
      assert.equal(got.headers['x-value'], value);
      assert.equal(got.headers['content-length'], `${bytes.length}`);
      assert.deepEqual(got.body, Buffer.from(bytes));
    });
    await fc.assert(property, { seed: 4, numRuns: 60 });
  });

  test(`30 KB of headers pass both ways over ${protocol}`, async (t) => {
    const big = 'x'.repeat(30_000);
    const answer = (req, res) => res.writeHead(200, { 'x-back': req.headers['x-big'] }).end();
    const origin = await startOrigin(t, answer, { protocol });
    const { ask } = await startUpstream(t);
    const { headers } = await ask(origin.url, { headers: [['X-Big', big]] });
    assert.equal(new Map(headers).get('x-back'), big);
  });

  test(`trailers pass both ways over ${protocol}`, async (t) => {
    const answer = (req, res, body) => {
      res.write(body);
      res.addTrailers({ 'x-back': req.trailers['x-sum'] });
      res.end();
    };
    const origin = await startOrigin(t, answer, { protocol });
    const { ask } = await startUpstream(t);
    for (const body of ['ab', streamed('a', 'b')]) {
      const trailers = () => [['X-Sum', '42']];
      const response = await ask(origin.url, { method: 'POST', body, trailers });
      assert.deepEqual([response.text, response.trailers()], ['ab', [['x-back', '42']]]);
    }
  });

  test(`a request body that breaks off never looks whole over ${protocol}`, async (t) => {
    const origin = await startOrigin(t, () => {}, { protocol });
    const arrived = gate();
    const closed = gate();
    origin.server.on('request', (req) => {
      req.once('data', arrived.open);
      (req.stream ?? req).on('close', () => closed.open(req.stream?.rstCode ?? req.complete));
    });
    const { ask } = await startUpstream(t);
    async function* body() {
      yield Buffer.from('half');
      await arrived;
      throw new Error('the client left');
    }
    await assert.rejects(ask(origin.url, { method: 'POST', body: body() }), /the client left/);
    assert.equal(await closed, protocol === 'h2' ? 8 : false);
  });
}

test('adds Host, and turns user info into credentials unless there are some', async (t) => {
  const origin = await startOrigin(t, ok);
  const { ask } = await startUpstream(t);
  const url = `http://me:p%40ss@127.0.0.1:${origin.port}?q=a b€`;
  await ask(url);
  await ask(url, { headers: [['Authorization', 'Bearer mine']] });
  const [first, second] = origin.requests;
  assert.equal(first.url, '/?q=a%20b%E2%82%AC');
  assert.equal(first.headers.host, `127.0.0.1:${origin.port}`);
  assert.equal(first.headers.authorization, `Basic ${btoa('me:p@ss')}`);
  assert.equal(second.headers.authorization, 'Bearer mine');
});

test('frames each body so that the origin reads exactly it', async (t) => {
  const origin = await startOrigin(t, ok);
  const { ask } = await startUpstream(t);
  await ask(origin.url, { method: 'POST' });
  await ask(origin.url, { method: 'GET', body: 'abc' });
  await ask(origin.url, { method: 'DELETE', body: streamed('a', '', 'bc') });
  await ask(origin.url, { method: 'PUT', body: 'abc', headers: [['Content-Length', '99']] });
  const seen = origin.requests.map(({ headers, body }) => [
    headers['content-length'] ?? headers['transfer-encoding'],
    `${body}`,
  ]);
  assert.deepEqual(seen, [
    ['0', ''],
    ['3', 'abc'],
    ['chunked', 'abc'],
    ['3', 'abc'],
  ]);
});

test('Expect: 100-continue does not wait for an origin that ignores it', async (t) => {
  const origin = await startOrigin(t, ok);
  origin.server.on('checkContinue', (req, res) => req.pipe(res));
  const { ask } = await startUpstream(t);
  const headers = [['Expect', '100-continue']];
  assert.equal((await ask(origin.url, { method: 'PUT', headers, body: 'abc' })).text, 'abc');
});

test('the response streams while the request still does', async (t) => {
  const origin = await serve(
    t,
    http.createServer((req, res) => req.pipe(res)),
  );
  const { open } = await startUpstream(t);
  const heard = gate();
  async function* body() {
    yield Buffer.from('one');
    await heard;
    yield Buffer.from('two');
  }
  const response = await open(origin.url, { method: 'POST', body: body() });
  assert.equal(`${(await response.body.next()).value}`, 'one');
  heard.open();
  assert.equal(`${(await drain(response.body)).bytes}`, 'two');
});

test('an HTTP/2 origin may answer an endless upload early, and stop it', async (t) => {
  const origin = await streamOrigin(t, (stream) => {
    stream.respond({ ':status': 413 });
    stream.end('too much');
  });
  const stopped = gate();
  async function* body() {
    try {
      for (;;) yield Buffer.alloc(100_000);
    } finally {
      stopped.open();
    }
  }
  const response = await (await startUpstream(t)).ask(origin.url, { method: 'PUT', body: body() });
  assert.deepEqual([response.statusCode, response.text], [413, 'too much']);
  await stopped;
});

test('a request that HTTP cannot carry is refused before any connection', async (t) => {
  const origin = await startOrigin(t, ok);
  const { ask } = await startUpstream(t);
  await assert.rejects(ask(origin.url, { headers: [['X-A', 'b\r\nX-B: c']] }), /header "X-A"/);
  await assert.rejects(ask(origin.url, { method: 'GET /' }), /one word/);
  await assert.rejects(ask('/relative'), /must be absolute/);
  assert.equal(origin.connections, 0);
});
