import assert from 'node:assert/strict';
import net from 'node:net';
import { test } from 'node:test';
import { startForwardProxy } from '../support/forward-proxy.js';
import { serve, startOrigin } from '../support/origin.js';
import { echo, socketOrigin } from '../support/socket-origin.js';
import { rawOrigin, startUpstream, streamOrigin } from '../support/upstream.js';

const credentials = 'me:p@ss-word';
const user = 'me:p%40ss-word';
const version = (req, res) => res.end(req.httpVersion);

for (const secure of [false, true]) {
  test(`every protocol goes through an ${secure ? 'https' : 'http'} proxy`, async (t) => {
    const proxy = await startForwardProxy(t, { secure, credentials });
    const { ask, open, upstream } = await startUpstream(t, { upstreamProxy: proxy.as(user) });
    const expected = [];
    const tunnelled = (origin) => {
      expected.push(`CONNECT 127.0.0.1:${origin.port}`);
      return origin;
    };

    const plain = await startOrigin(t, version);
    expected.push(`GET ${plain.url}/a//b?c`);
    assert.equal((await ask(`${plain.url}/a//b?c`)).text, '1.1');

    for (const protocol of ['https', 'h2']) {
      const origin = tunnelled(await startOrigin(t, version, { protocol }));
      await ask(origin.url);
      assert.equal((await ask(origin.url)).text, protocol === 'h2' ? '2.0' : '1.1');
      assert.equal(origin.requests[0].headers['proxy-authorization'], undefined);
    }

    const finish = (stream) => stream.respond({}, { endStream: true });
    const grpc = tunnelled(await streamOrigin(t, finish, { secure: false }));
    const headers = [['content-type', 'application/grpc']];
    assert.equal((await ask(grpc.url, { method: 'POST', headers })).statusCode, 200);

    for (const secure of [false, true]) {
      const origin = tunnelled(await socketOrigin(t, echo, { secure }));
      assert.equal((await open(origin.url)).statusCode, 101);
    }

    const greeter = net.createServer((socket) => socket.end('220 ready'));
    const socket = await upstream.connect('127.0.0.1', tunnelled(await serve(t, greeter)).port);
    assert.equal(`${Buffer.concat(await socket.toArray())}`, '220 ready');
    assert.deepEqual(proxy.seen, expected);
  });
}

test('bytes that come with the answer to CONNECT belong to the tunnel', async (t) => {
  const proxy = await rawOrigin(t, (socket) => socket.end('HTTP/1.1 200 OK\r\n\r\n220 ready'));
  const { upstream } = await startUpstream(t, { upstreamProxy: proxy.url });
  const socket = await upstream.connect('::1', 25);
  assert.equal(`${Buffer.concat(await socket.toArray())}`, '220 ready');
  assert.match(proxy.received, /^CONNECT \[::1\]:25 HTTP/);
});

test('a proxy that refuses or is down is blamed, without its password', async (t) => {
  const proxy = await startForwardProxy(t, { credentials });
  const origin = await startOrigin(t, version);
  await origin.stop();
  const secureUrl = origin.url.replace('http', 'https');
  const who = `The upstream proxy 127.0.0.1:${proxy.port}`;

  const wrong = await startUpstream(t, { upstreamProxy: proxy.as('me:wrong') });
  const message = `${who} answered 407 for 127.0.0.1:${origin.port}; give it the right user and password in --upstream-proxy.`;
  await assert.rejects(wrong.ask(origin.url), { message });
  await assert.rejects(wrong.ask(secureUrl), { message });

  const right = await startUpstream(t, { upstreamProxy: proxy.as(user) });
  await assert.rejects(right.ask(secureUrl), /upstream proxy .* answered 502/);
  await proxy.stop();
  await assert.rejects(right.ask(secureUrl), {
    message: `${who} refused the connection; check that it is running.`,
  });
});

test('an origin behind the proxy is still verified', async (t) => {
  const origin = await startOrigin(t, version, { protocol: 'https' });
  const upstreamProxy = (await startForwardProxy(t)).url;
  const { ask } = await startUpstream(t, { upstreamProxy, upstreamCa: [] });
  await assert.rejects(ask(origin.url), /certificate of the origin .* is not trusted/);
});

test('a proxy URL that will not do is refused without being repeated', async (t) => {
  for (const upstreamProxy of ['socks5://me:hunter2@localhost', 'http://me:1/hunter2@localhost']) {
    await assert.rejects(
      startUpstream(t, { upstreamProxy }),
      ({ name, message }) => name === 'UsageError' && !message.includes('hunter2'),
    );
  }
});
