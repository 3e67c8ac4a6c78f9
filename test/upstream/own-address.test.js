import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startForwardProxy } from '../support/forward-proxy.js';
import { startOrigin } from '../support/origin.js';
import { rawOrigin, resolveAllTo, startUpstream } from '../support/upstream.js';

const LOOP = /is webreplay itself/;

test('no spelling of our own address gets a byte', async (t) => {
  const us = await rawOrigin(t, (socket) => socket.destroy());
  for (const host of ['127.0.0.1', '0.0.0.0', '::', 'localhost']) {
    const { ask, upstream } = await startUpstream(t, { host, ownPort: us.port });
    for (const alias of ['127.0.0.1', 'localhost', '0.0.0.0', '127.1', '[::ffff:127.0.0.1]']) {
      for (const scheme of ['http', 'https', 'ws']) {
        await assert.rejects(ask(`${scheme}://${alias}:${us.port}/`), LOOP);
      }
    }
    await assert.rejects(upstream.connect('localhost', us.port), LOOP);
  }
  assert.equal(us.received, '');
});

test('nor does a name that resolves to us, directly or through a proxy', async (t) => {
  const us = await rawOrigin(t, (socket) => socket.destroy());
  const proxy = await startForwardProxy(t);
  resolveAllTo(t, '127.0.0.1');
  for (const upstreamProxy of [undefined, proxy.url]) {
    const { ask } = await startUpstream(t, { ownPort: us.port, upstreamProxy });
    await assert.rejects(ask(`http://rebound.test:${us.port}/`), LOOP);
  }
  assert.deepEqual([us.received, proxy.seen], ['', []]);
});

test('an --upstream-proxy that is ourselves is refused', async (t) => {
  const us = await rawOrigin(t, (socket) => socket.destroy());
  const origin = await startOrigin(t, (_req, res) => res.end());
  const { ask } = await startUpstream(t, { ownPort: us.port, upstreamProxy: us.url });
  await assert.rejects(ask(origin.url), /upstream proxy 127.0.0.1:\d+ is webreplay itself/);
  assert.equal(us.received, '');
});

test('our port on an address that we do not listen on is another server', async (t) => {
  const origin = await startOrigin(t, (_req, res) => res.end('other'), { host: '::1' });
  for (const host of ['127.0.0.1', '0.0.0.0']) {
    const { ask } = await startUpstream(t, { host, ownPort: origin.port });
    assert.equal((await ask(origin.url)).text, 'other');
  }
});
