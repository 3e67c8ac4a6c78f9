import assert from 'node:assert/strict';
import { once } from 'node:events';
import http from 'node:http';
import { createInterface } from 'node:readline';
import { test } from 'node:test';
import { control, send } from '../support/client.js';
import { json, startOrigin } from '../support/origin.js';
import { startProxy } from '../support/proxy.js';
import { textRecording, writeFiles } from '../support/recording-files.js';

const KEY = 'sk-live-0123456789abcdef';

async function entries(proxy, query = '') {
  return (await control(proxy, 'GET', `journal?${query}`)).json.entries;
}

async function openFeed(proxy) {
  const [res] = await once(http.get(`${proxy.url}/__webreplay/events`), 'response');
  assert.equal(res.headers['content-type'], 'text/event-stream');
  return res;
}

async function* dataOf(feed) {
  for await (const line of createInterface({ input: feed }))
    if (line.startsWith('data: ')) yield JSON.parse(line.slice(6));
}

test('lists recent exchanges, by result, by cassette or only the newest', async (t) => {
  const dir = writeFiles({ 'a.json': textRecording('http://a.test/1') });
  const proxy = await startProxy(t, { dir, mode: 'replay' });
  assert.deepEqual(await entries(proxy), []);
  await send(proxy, 'http://a.test/1');
  await send(proxy, 'http://a.test/2', { method: 'POST', body: 'x'.repeat(100_000) });
  await send(proxy, 'http://a.test/3', { headers: { 'Webreplay-Cassette': 'other' } });
  assert.deepEqual(await entries(proxy), await proxy.journal());
  const paths = async (query) =>
    (await entries(proxy, query)).map(({ uri }) => uri.at(-1)).join('');
  assert.equal(await paths(''), '123');
  assert.equal(await paths('result=miss'), '23');
  assert.equal(await paths('cassette='), '12');
  assert.equal(await paths('limit=1'), '3');
  assert.match((await control(proxy, 'GET', 'journal?result=lost')).json.error, /one of hit, /);
  assert.equal((await control(proxy, 'GET', 'journal?limit=all')).status, 400);
});

test('shows an exchange that was only forwarded, without its credentials', async (t) => {
  const origin = await startOrigin(t, (_req, res) => json(res, { greeting: `Hello ${KEY}` }));
  const proxy = await startProxy(t, { mode: 'passthrough' });
  await send(proxy, origin.url, { method: 'POST', body: 'hi', headers: { 'X-Api-Key': KEY } });
  const [{ id }] = await entries(proxy);
  const { text, json: shown } = await control(proxy, 'GET', `journal/${id}`);
  assert.equal(shown.request.body, 'hi');
  assert.match(shown.response.body.greeting, /^Hello __REDACTED_/);
  assert.ok(!text.includes(KEY));

  await control(proxy, 'POST', 'reset');
  for (const gone of [id, 'nonsense', ''])
    assert.equal((await control(proxy, 'GET', `journal/${gone}`)).status, 404);
});

test('gives only the size of a large body', async (t) => {
  const size = 2 * 1024 * 1024;
  const origin = await startOrigin(t, (_req, res) => res.end(Buffer.alloc(size)));
  const proxy = await startProxy(t);
  await send(proxy, origin.url);
  await send(proxy, origin.url);
  const sizes = [];
  for (const { id, result } of await entries(proxy)) {
    const { response } = (await control(proxy, 'GET', `journal/${id}`)).json;
    sizes.push([result, response.bodyEncoding, response.bodySize, response.body]);
  }
  assert.deepEqual(sizes, [
    ['recorded', 'omitted', size, undefined],
    ['hit', 'omitted', size, undefined],
  ]);
});

test('feeds each exchange as it finishes, and ends when the daemon stops', async (t) => {
  const proxy = await startProxy(t, { mode: 'replay' });
  const feed = dataOf(await openFeed(proxy));
  await send(proxy, 'http://a.test/');
  assert.deepEqual((await feed.next()).value, (await entries(proxy))[0]);
  await proxy.stop();
  assert.equal((await feed.next()).done, true);
});

test('tells a reader that fell behind how much it missed', async (t) => {
  const proxy = await startProxy(t, { mode: 'replay' });
  const unread = await openFeed(proxy);
  const total = 80;
  const body = 'x'.repeat(500_000);
  for (let i = 0; i < total; i++)
    await proxy.execute({ method: 'PUT', uri: 'http://a.test/', body });
  let [seen, dropped] = [0, 0];
  for await (const { count } of dataOf(unread)) {
    if (count === undefined) seen++;
    else dropped += count;
    if (seen + dropped >= total) break;
  }
  assert.equal(seen + dropped, total);
  assert.ok(seen > 0 && dropped > 0, `${seen} seen, ${dropped} dropped`);
});
