import assert from 'node:assert/strict';
import { constants } from 'node:http2';
import net from 'node:net';
import { test } from 'node:test';
import fc from 'fast-check';
import { serve, startOrigin } from '../support/origin.js';
import {
  drain,
  rawOrigin,
  resolveAllTo,
  startUpstream,
  streamOrigin,
} from '../support/upstream.js';

const ok = (_req, res) => res.end('ok');

test('a refusal names the host and port, and nothing else of the URL', async (t) => {
  const origin = await startOrigin(t, ok);
  await origin.stop();
  const { ask, upstream } = await startUpstream(t);
  const failure = {
    kind: 'network',
    code: 'ECONNREFUSED',
    message: `The origin localhost:${origin.port} refused the connection; check that it is running.`,
  };
  await assert.rejects(ask(`https://me:pw@localhost:${origin.port}/path?key=1`), { failure });
  await assert.rejects(ask(`ws://localhost:${origin.port}/path`), { failure });
  await assert.rejects(upstream.connect('localhost', origin.port), { failure });
});

test('an unknown name says so', async (t) => {
  resolveAllTo(t, undefined);
  const { ask } = await startUpstream(t);
  await assert.rejects(ask('https://nowhere.test/'), /nowhere.test:443 could not be resolved/);
});

const BROKEN = {
  'closes at once': [(socket) => socket.end(), /closed the connection without answering/],
  resets: [(socket) => socket.resetAndDestroy(), /closed the connection without answering/],
  'stops within its headers': [(socket) => socket.end('HTTP/1.1 200 OK\r\nA'), /without answering/],
  'sends garbage': [(socket) => socket.write('SSH-2.0-x\r\n'), /malformed response/],
  'sends status 000': [(socket) => socket.write('HTTP/1.1 000 No\r\n\r\n'), /malformed response/],
  'gives both a length and chunks': [
    (socket) =>
      socket.write('HTTP/1.1 200 OK\r\nContent-Length: 1\r\nTransfer-Encoding: chunked\r\n\r\n'),
    /malformed response/,
  ],
  'compresses the transfer unasked': [
    (socket) => socket.write('HTTP/1.1 200 OK\r\nTransfer-Encoding: gzip, chunked\r\n\r\n'),
    /a Transfer-Encoding nobody asked for/,
  ],
  'upgrades unasked': [
    (socket) => socket.write('HTTP/1.1 101 Go\r\nConnection: Upgrade\r\nUpgrade: x\r\n\r\n'),
    /an upgrade nobody asked for/,
  ],
  'sends endless headers': [
    (socket) => socket.write(`HTTP/1.1 200 OK\r\nA: ${'b'.repeat(300_000)}`),
    /over 256 KiB of headers/,
  ],
};
for (const [name, [answer, message]] of Object.entries(BROKEN)) {
  test(`an origin that ${name} fails that exchange once`, async (t) => {
    const origin = await rawOrigin(t, answer);
    const { open } = await startUpstream(t);
    await assert.rejects(open(origin.url), { name: 'OriginError', message });
    assert.equal(origin.connections, 1);
  });
}

const CHUNKED = 'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n4\r\npart\r\n';
const CUT = {
  'is shorter than its length': ['HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\npart', /shorter/],
  'lacks its last chunk': [CHUNKED, /broke off/],
  'turns into garbage': [`${CHUNKED}zz\r\n`, /malformed/],
};
for (const [name, [wire, message]] of Object.entries(CUT)) {
  test(`a body that ${name} gives its bytes and then throws`, async (t) => {
    const origin = await rawOrigin(t, (socket) => socket.end(wire));
    const { bytes, error } = await drain((await (await startUpstream(t)).open(origin.url)).body);
    assert.equal(`${bytes}`, 'part');
    assert.match(error.failure.message, message);
  });
}

test('bytes that were held back by a slow reader still come before the cut', async (t) => {
  const { open } = await startUpstream(t);
  for (const size of [262_000, 270_000, 300_000, 340_000]) {
    const wire = `HTTP/1.1 200 OK\r\nContent-Length: 999999\r\n\r\n${'x'.repeat(size)}`;
    const origin = await rawOrigin(t, (socket) => socket.end(wire));
    const { body } = await open(origin.url);
    // A whole other exchange gives the cut its chance to overtake the bytes.
    await drain((await open(origin.url)).body);
    const { bytes, error } = await drain(body);
    assert.deepEqual([bytes.length, error.failure.kind], [size, 'network']);
  }
});

test('a reset does not pass for the end of a body that has no length', async (t) => {
  let connection;
  const origin = await rawOrigin(t, (socket) => {
    connection = socket;
    socket.write('HTTP/1.0 200 OK\r\n\r\npart');
  });
  const { body } = await (await startUpstream(t)).open(origin.url);
  connection.resetAndDestroy();
  assert.match((await drain(body)).error.message, /broke off/);
});

test('bytes beyond the length never reach the next response', async (t) => {
  const origin = await rawOrigin(t, (socket, n) =>
    socket.write(`HTTP/1.1 200 OK\r\nContent-Length: 1\r\n\r\n${n} and more`),
  );
  const { ask } = await startUpstream(t);
  assert.deepEqual([(await ask(origin.url)).text, (await ask(origin.url)).text], ['1', '2']);
});

const HTTP2_CUTS = {
  'an error': (stream) => stream.destroy(new Error('broken')),
  'no error': (stream) => stream.destroy(),
  'its session': (stream) => stream.session.destroy(constants.NGHTTP2_INTERNAL_ERROR),
  'its socket': (_stream, origin) => origin.stop(),
};
for (const [name, cut] of Object.entries(HTTP2_CUTS)) {
  test(`an HTTP/2 body ended with ${name} does not pass for whole`, async (t) => {
    let answering;
    const origin = await streamOrigin(t, (stream) => {
      answering = stream;
      stream.respond({ ':status': 200 }, { waitForTrailers: true });
      stream.write('part');
    });
    const { body } = await (await startUpstream(t)).open(origin.url);
    assert.equal(`${(await body.next()).value}`, 'part');
    cut(answering, origin);
    assert.match((await drain(body)).error.failure.message, /broke off/);
  });
}

test('an HTTP/2 body shorter than its length throws', async (t) => {
  const origin = await streamOrigin(t, (stream) => {
    stream.respond({ ':status': 200, 'content-length': 9 });
    stream.end('part');
  });
  await assert.rejects((await startUpstream(t)).ask(origin.url), { name: 'OriginError' });
});

test('speaking the wrong protocol to a port is explained', async (t) => {
  const origin = await startOrigin(t, ok);
  const { ask } = await startUpstream(t);
  await assert.rejects(ask(origin.url.replace('http', 'https')), /check that it speaks HTTPS/);
  const headers = [['content-type', 'application/grpc']];
  await assert.rejects(ask(origin.url, { method: 'POST', headers }), /not valid HTTP\/2/);
});

test('any damage to a response gives a response or an OriginError, never a crash', async (t) => {
  const whole = Buffer.from(`HTTP/1.1 103 Early\r\nLink: x\r\n\r\n${CHUNKED}0\r\nSum: 1\r\n\r\n`);
  let wire;
  const origin = await serve(
    t,
    net.createServer((socket) => socket.once('data', () => socket.end(wire))),
  );
  const at = fc.nat(whole.length);
  const damage = fc.asyncProperty(at, fc.nat(9), fc.uint8Array(), async (from, drop, put) => {
    wire = Buffer.concat([whole.subarray(0, from), put, whole.subarray(from + drop)]);
    await ask(origin.url).then(
      ({ statusCode }) => assert.ok(statusCode >= 200),
      (error) => assert.equal(error.name, 'OriginError'),
    );
  });
  const { ask } = await startUpstream(t);
  await fc.assert(damage, { seed: 5, numRuns: 300 });
});
