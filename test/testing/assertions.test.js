import assert from 'node:assert/strict';
import { test } from 'node:test';
import { assertCalled, assertNoMisses } from 'webreplay/testing';
import { send } from '../support/client.js';
import { startOrigin } from '../support/origin.js';
import { startProxy } from '../support/proxy.js';
import { post, postJson } from '../support/replays.js';

async function shop(t) {
  const { url } = await startOrigin(t, (_, res) => res.end('ok'));
  const proxy = await startProxy(t);
  const order = { sku: 'tea', count: 2 };
  await send(proxy, `${url}/orders?a=1&b=2`, postJson(order, { 'X-Shop': 'north' }));
  await send(proxy, `${url}/orders`, post('application/json', '{"count":2.0,"sku":"tea"}'));
  await send(
    proxy,
    `${url}/login`,
    post('application/x-www-form-urlencoded', 'user=me&password=pw'),
  );
  await send(
    proxy,
    `${url}/photo`,
    post('image/png', Buffer.from([0xff]), { 'Webreplay-Cassette': 'é b' }),
  );
  return { proxy, url, order };
}

const failure = (message) => ({ name: 'AssertionError', message });

test('counts the calls that fit, by any part of the request', async (t) => {
  const { proxy, url, order } = await shop(t);
  for (const [times, pattern] of [
    [2, { method: 'post', uri: '/orders', body: order }],
    [2, { uri: `${url}/orders` }],
    [1, { uri: '/orders?b=2&a=1' }],
    [0, { uri: 'http://elsewhere/orders' }],
    [3, { uri: /orders|login/g }],
    [0, { method: 'GET' }],
    [1, { headers: { 'x-SHOP': 'north' } }],
    [0, { body: { sku: 'tea' } }],
    [1, { body: '{"sku":"tea","count":2}' }],
    [2, { body: (text) => text.includes('tea') }],
    [1, { body: { user: 'me' } }],
    [1, { body: Uint8Array.of(0xff) }],
    [1, { cassette: 'é b', result: 'recorded' }],
    [0, { result: 'hit' }],
  ]) {
    for (const source of [proxy, proxy.url, await proxy.journal()])
      assert.equal((await assertCalled(source, { ...pattern, times })).length, times);
    await assert.rejects(
      assertCalled(proxy, { ...pattern, times: times + 1 }),
      failure(/^Expected/),
    );
  }
});

test('a failure shows the nearest calls and how they differ', async (t) => {
  const { proxy, url } = await shop(t);
  const { message } = await assertCalled(proxy, { uri: '/orders', body: { sku: 'jam' } }).catch(
    (e) => e,
  );
  assert.deepEqual(message.split('\n').slice(0, 4), [
    "Expected a call like { uri: '/orders', body: { sku: 'jam' } }, but found 0.",
    'The nearest were:',
    `  POST ${url}/orders?a=1&b=2 (recorded, differs in body)`,
    '    body: {"sku":"tea","count":2}',
  ]);
  await assert.rejects(
    assertCalled(proxy, { uri: '/orders', times: 1 }),
    failure(/found 2\.\nThey were/),
  );
  await assert.rejects(
    assertCalled(proxy, { body: { user: 'me', password: 'pw' } }),
    failure(/leave secrets out/),
  );
  await assert.rejects(assertCalled([], {}), failure(/journal is empty/));
});

test('no misses: explains each, in one cassette or all, until a reset', async (t) => {
  const { proxy, url } = await shop(t);
  await assertNoMisses(proxy);
  await proxy.setMode('replay');
  await send(proxy, `${url}/orders?a=1&b=3`, postJson({}));
  for (const source of [proxy, new URL(proxy.url)]) {
    await assert.rejects(assertNoMisses(source), failure(/found 1\..*--ignore-query b/s));
    await assertNoMisses(source, { cassette: 'é b' });
  }
  await proxy.reset();
  await assertNoMisses(proxy);
});

test("a daemon's token is the password in its URL", async (t) => {
  const proxy = await startProxy(t, { token: 'p@ss:1' });
  await assertNoMisses(proxy.env().HTTP_PROXY);
  await assert.rejects(assertNoMisses(`http://127.0.0.1:${proxy.port}`), /needs its token/);
});

test('a mistake in the assertion is an error, never a pass', async () => {
  for (const [run, message] of [
    [() => assertCalled([], { url: '/a', times: 0 }), /Unknown key "url"/],
    [() => assertCalled([], { uri: 'orders', times: 0 }), /uri must be absolute/],
    [() => assertCalled([], { times: '2' }), /whole number/],
    [() => assertCalled([], '/a'), /Pass an object/],
    [() => assertNoMisses([], { casette: 'a' }), /Unknown key/],
    [() => assertNoMisses(undefined), /Pass a WebReplayProxy/],
    [() => assertNoMisses('localhost:3128'), /Pass a WebReplayProxy/],
  ])
    await assert.rejects(run, { name: 'UsageError', message });
});
