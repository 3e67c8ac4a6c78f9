import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { control, send } from '../support/client.js';
import { startDaemon } from '../support/daemon.js';
import { multipart } from '../support/exchanges.js';
import { startOrigin } from '../support/origin.js';
import { outcome, post, postJson, replayOf } from '../support/replays.js';
import { recordingNames } from '../support/scratch.js';

/** Answers 1, 2, 3 and so on, so that each answer tells which request recorded it. */
function countingOrigin(t) {
  let count = 0;
  return startOrigin(t, (_, res) => res.end(`${++count}`), { protocol: 'https' });
}

const upload = (boundary, content) => ({
  method: 'POST',
  ...multipart(boundary, [
    ['title', 'Hi'],
    ['file', Buffer.from(content), 'a.bin'],
  ]),
});

test('requests replay by value, and a changed parameter is a miss that names it', async (t) => {
  const origin = await countingOrigin(t);
  const at = (path) => origin.url + path;
  const recorder = await startDaemon(t, ['-m', 'record']);
  const odd = '/a%2Fb//c/../d?q=1&q=2&x=a;b&e=';
  await send(recorder, at('/graphql'), postJson({ query: '{user}', variables: { id: 1, at: 0 } }));
  await send(recorder, at('/graphql'), postJson({ query: '{posts}', variables: { at: 0 } }));
  await send(recorder, at('/upload'), upload('first', [0xff, 0]));
  await send(recorder, at('/upload'), upload('second', [0xff, 1]));
  await send(recorder, at(odd));
  await send(recorder, at('/users?page=1&sort=name'));
  assert.equal(origin.requests[4].url, odd);

  const proxy = await replayOf(t, recorder, origin);
  const reordered = '{ "variables": {"at": 0.0}, "query": "{posts}" }';
  for (const type of ['application/json; charset=utf-8', 'application/graphql+json'])
    assert.equal(await outcome(proxy, at('/graphql'), post(type, reordered)), 'hit: 2');
  const zipped = post('application/json', gzipSync(reordered), { 'Content-Encoding': 'gzip' });
  assert.equal(await outcome(proxy, at('/graphql'), zipped), 'hit: 2');
  const later = postJson({ query: '{posts}', variables: { id: 1, at: 5 } });
  assert.equal(await outcome(proxy, at('/graphql'), later), 'loose-hit: 2');
  assert.equal(await outcome(proxy, at('/upload'), upload('third', [0xff, 1])), 'hit: 4');
  assert.equal(await outcome(proxy, at('/upload'), upload('third', [0xff, 0])), 'hit: 3');
  assert.equal(await outcome(proxy, at(odd)), 'hit: 5');
  assert.equal(await outcome(proxy, at('/users?sort=name&page=1')), 'hit: 6');

  const miss = await send(proxy, at('/users?page=2&sort=name'));
  const file = recordingNames(proxy.dir).find((name) => name.includes('users'));
  assert.deepEqual([miss.status, miss.result], [404, 'miss']);
  assert.match(miss.text, /^Recording not found/);
  const { entries } = (await control(proxy, 'GET', 'journal?result=miss')).json;
  assert.equal(entries[0].miss.nearest.id, file);
  await proxy.stop();
  for (const text of [miss.text, proxy.stderr]) {
    for (const part of [file, 'page: recorded 1, now 2', '--ignore-query page'])
      assert.ok(text.includes(part), `${part} is not in ${text}`);
  }
});

test('matching flags take effect on recordings made without them', async (t) => {
  const origin = await countingOrigin(t);
  const recorder = await startDaemon(t, ['-m', 'record']);
  const order = (proxy, at, id, tenant = 'a') =>
    outcome(
      proxy,
      `${origin.url}/orders?ts=${at}`,
      postJson({ id, meta: { at } }, { 'X-Tenant': tenant }),
    );
  await order(recorder, 1, 'tea');
  await order(recorder, 2, 'jam');

  const flags = '--ignore-query ts --ignore-field meta.at --match-body --match-header X-Tenant';
  const strict = await replayOf(t, recorder, origin, [...flags.split(' '), '--miss-status', '599']);
  assert.equal(await order(strict, 9, 'jam'), 'hit: 2');
  assert.equal(await order(strict, 9, 'tea'), 'hit: 1');
  assert.match(await order(strict, 9, 'pie'), /^miss: .*--ignore-field id/s);
  assert.match(await order(strict, 9, 'tea', 'b'), /^miss: .*x-tenant: recorded a, now b/s);
  assert.equal((await send(strict, `${origin.url}/other`)).status, 599);

  const blind = await replayOf(t, strict, origin, ['--ignore-body']);
  assert.equal(await order(blind, 2, 'pie'), 'hit: 2');
});
