import assert from 'node:assert/strict';
import { once } from 'node:events';
import net from 'node:net';
import { test } from 'node:test';
import { open, secureTunnel, tunnel } from '../support/client.js';
import { gate, reply, startListener } from '../support/listener.js';
import { serve } from '../support/origin.js';
import { until } from '../support/tools.js';
import { dial, head, http2Response, http2Session, listenTo } from '../support/wire.js';

const GET = head('GET http://a.test/ HTTP/1.1');
/** Longer than a test may take, so that waiting for it fails the test. */
const NEVER = 3_600_000;

test('closing does not wait for idle connections of any kind', async (t) => {
  const origin = await serve(t, net.createServer());
  const proxy = await startListener(t, undefined, {
    settings: { bypass: ['127.0.0.1'] },
    admin: (_req, res) => res.write('a feed without end'),
  });
  const kept = dial(proxy, GET);
  const feed = dial(proxy, head('GET /__webreplay/events HTTP/1.1'));
  await Promise.all([kept.until(/ok$/), feed.until(/feed/)]);
  const session = await http2Session(t, proxy, 'https://a.test');
  await http2Response(session.request());
  const unused = [
    dial(proxy),
    listenTo(await secureTunnel(proxy, 'https://a.test')),
    listenTo(await tunnel(proxy, `127.0.0.1:${origin.port}`)),
  ];
  await proxy.listener.close(NEVER);
  assert.equal(proxy.listener.connections, 0);
  await Promise.all([kept, feed, ...unused].map(({ closed }) => closed));
  await assert.rejects(once(dial(proxy).socket, 'connect'), { code: 'ECONNREFUSED' });
});

test('requests under way are answered, with Connection: close or GOAWAY', async (t) => {
  const later = gate();
  const proxy = await startListener(t, async () => reply(await later));
  const wire = dial(proxy, GET);
  const session = await http2Session(t, proxy, 'https://a.test');
  const response = http2Response(session.request());
  await until(() => proxy.requests.length === 2);
  const closed = proxy.listener.close(NEVER);
  await once(session, 'goaway');
  later.resolve('late');
  assert.match(await wire.closed, /Connection: close\r\n\r\nlate$/);
  assert.equal((await response).text, 'late');
  await closed;
});

test('a request that follows closely on a kept-alive connection is still answered', async (t) => {
  const proxy = await startListener(t);
  const wire = dial(proxy, GET);
  await wire.until(/ok$/);
  const closed = proxy.listener.close(NEVER, NEVER);
  await once(dial(proxy).socket, 'error');
  wire.write(GET);
  assert.match(await wire.closed, /okHTTP\/1.1 200 .*Connection: close\r\n\r\nok$/s);
  await closed;
});

test('what is still open after the time to drain is cut', async (t) => {
  async function* held(signal) {
    await once(signal, 'abort');
    yield Buffer.from('too late');
  }
  const proxy = await startListener(t, ({ signal }) => reply(held(signal)));
  const res = await open(proxy, 'https://a.test/');
  const cut = assert.rejects(res.toArray(), { code: 'ECONNRESET' });
  await proxy.listener.close(50);
  assert.ok(proxy.requests[0].signal.aborted);
  await cut;
});
