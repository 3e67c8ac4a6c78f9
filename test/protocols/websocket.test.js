import assert from 'node:assert/strict';
import { once } from 'node:events';
import { test } from 'node:test';
import { WebSocket } from 'ws';
import { connect } from '../support/either-way.js';
import { startOrigin } from '../support/origin.js';
import { startProxy } from '../support/proxy.js';
import { recordThenReplay, roundTrip } from '../support/round-trip.js';
import { readRecordings } from '../support/scratch.js';
import { socketOrigin } from '../support/socket-origin.js';
import { until } from '../support/tools.js';

function chat(ws) {
  ws.send('welcome');
  ws.on('message', (data, binary) => {
    const [word, code, reason] = `${data}`.split(' ');
    if (binary) ws.send(Buffer.from(data).reverse());
    else if (word === 'close') ws.close(code && Number(code), reason);
    else if (word === 'vanish') ws.terminate();
    else ws.send(`you said ${data}`);
  });
}

/** Answers each message with the next of `lines`, then closes. Resolves to all that it saw. */
async function talk(proxy, url, lines, protocols = []) {
  const socket = await connect(proxy, url);
  const ws = new WebSocket(url, protocols, { createConnection: () => socket });
  const [left, messages] = [[...lines], []];
  ws.on('message', (data, binary) => {
    messages.push(binary ? data : `${data}`);
    if (left.length > 0) ws.send(left.shift());
    else ws.close(4000, 'done');
  });
  const [code, reason] = await once(ws, 'close');
  return { protocol: ws.protocol, messages, code, reason: `${reason}` };
}

for (const secure of [false, true]) {
  test(`text, binary and a subprotocol replay over ${secure ? 'wss' : 'ws'}`, async (t) => {
    const origin = await socketOrigin(t, chat, { secure, handleProtocols: () => 'v2' });
    const lines = ['héllo', Buffer.from([0, 1, 255]), '', Buffer.alloc(2 << 20, 7)];
    const { seen } = await roundTrip(t, origin, (proxy) =>
      talk(proxy, `${origin.url}/chat?room=1`, lines, ['v1', 'v2']),
    );
    assert.deepEqual(seen, {
      protocol: 'v2',
      messages: ['welcome', 'you said héllo', Buffer.from([255, 1, 0]), 'you said ', lines[3]],
      code: 4000,
      reason: 'done',
    });
  });
}

test('each conversation on one URL ends as it did: with a code, without, or abruptly', async (t) => {
  const origin = await socketOrigin(t, chat);
  const { seen } = await roundTrip(t, origin, async (proxy) => [
    await talk(proxy, origin.url, ['a', 'close 4404 gone']),
    await talk(proxy, origin.url, ['a', 'close']),
    await talk(proxy, origin.url, ['vanish']),
  ]);
  assert.deepEqual(
    seen.map(({ code, reason }) => `${code} ${reason}`),
    ['4404 gone', '1005 ', '1006 '],
  );
});

test('an upgrade that the origin refuses is passed on and replayed as it is', async (t) => {
  const origin = await startOrigin(t, (_req, res) => res.writeHead(403, 'Not You').end('no'));
  const url = origin.url.replace('http', 'ws');
  const { seen } = await roundTrip(t, origin, async (proxy) => {
    const socket = await connect(proxy, url);
    const ws = new WebSocket(url, { createConnection: () => socket });
    const [, res] = await once(ws, 'unexpected-response');
    return [res.statusCode, res.statusMessage, `${Buffer.concat(await res.toArray())}`];
  });
  assert.deepEqual(seen, [403, 'Not You', 'no']);
});

test('a client that departs from the recording is closed with a reason, as a miss', async (t) => {
  const origin = await socketOrigin(t, chat);
  const { replay } = await recordThenReplay(t, origin, (proxy) =>
    talk(proxy, origin.url, ['a', 'b']),
  );
  const { messages, code, reason } = await talk(replay, origin.url, ['a', 'other']);
  assert.deepEqual([messages, code], [['welcome', 'you said a'], 1008]);
  assert.match(reason, /^Recording not found: message 2/);
  const entry = await until(async () => (await replay.journal())[0]);
  assert.equal(entry.result, 'miss');
  await assert.rejects(talk(replay, `${origin.url}/unrecorded`, []), /404/);
});

test('in cache, a client that departs goes on with the origin, and that is kept', async (t) => {
  const origin = await socketOrigin(t, chat);
  const proxy = await startProxy(t, { mode: 'cache' });
  const both = async () => [
    await talk(proxy, origin.url, ['a', 'b']),
    await talk(proxy, origin.url, ['a', 'z']),
  ];
  const live = await both();
  assert.deepEqual(live[1].messages, ['welcome', 'you said a', 'you said z']);
  await origin.stop();
  assert.deepEqual(await both(), live);
});

test('JSON messages compare by value, apart from an ignored field', async (t) => {
  const origin = await socketOrigin(t, chat);
  const { recorded, replay } = await recordThenReplay(
    t,
    origin,
    (proxy) => talk(proxy, origin.url, ['{"op":"get","at":1}']),
    { replay: { ignoreField: ['at'] } },
  );
  assert.deepEqual(await talk(replay, origin.url, ['{"at":2,"op":"get"}']), recorded);
});

test('a token in a message stays off the disk, and another one replays', async (t) => {
  const origin = await socketOrigin(t, chat);
  const signIn = (token) => JSON.stringify({ type: 'auth', access_token: token });
  const [real, dummy] = [signIn('real-token-0123456789'), signIn('dummy-token-for-the-ci')];
  const { recorded, replay, dir } = await recordThenReplay(t, origin, (proxy) =>
    talk(proxy, origin.url, [real]),
  );
  assert.equal(recorded.messages[1], `you said ${real}`);
  const stored = JSON.stringify(readRecordings(dir));
  assert.match(stored, /you said .*access_token/);
  assert.doesNotMatch(stored, /real-token/);
  assert.equal((await talk(replay, origin.url, [dummy])).messages[1], `you said ${dummy}`);
});
