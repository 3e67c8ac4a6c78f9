// Exchanges that go wrong half way. Each must end, or `stop` would wait for ever.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { test } from 'node:test';
import { WebSocket } from 'ws';
import { MemoryStore } from '../../dist/index.js';
import { open, send } from '../support/client.js';
import { connect } from '../support/either-way.js';
import { startProxy } from '../support/proxy.js';
import { echo, socketOrigin } from '../support/socket-origin.js';
import { until } from '../support/tools.js';

const never = () => new Promise(() => {});

async function say(proxy, url, word) {
  const socket = await connect(proxy, url);
  const ws = new WebSocket(url, { createConnection: () => socket });
  await once(ws, 'open');
  ws.send(word);
  return ws;
}

async function recordEcho(proxy, url, word) {
  const ws = await say(proxy, url, word);
  await once(ws, 'message');
  ws.close();
  await once(ws, 'close');
}

test('a replayed WebSocket is closed, as an error, if the store fails under it', async (t) => {
  const origin = await socketOrigin(t, echo);
  const store = new MemoryStore();
  const proxy = await startProxy(t, { mode: 'record', store });
  // Too large to stay in memory, so that it is fetched when the client departs from the first.
  for (const word of ['a', 'b'.repeat(20_000)]) await recordEcho(proxy, origin.url, word);
  await proxy.stop();
  const replay = await startProxy(t, { mode: 'replay', store });
  store.get = () => Promise.reject(new Error('The disk is gone.'));
  const [code] = await once(await say(replay, origin.url, 'c'), 'close');
  assert.equal(code, 1011);
  const [{ result, problem }] = await replay.journal();
  assert.deepEqual([result, problem], ['error', 'The disk is gone.']);
});

test('stop does not wait for a live responder that never answers', async (t) => {
  let asked = false;
  const liveResponder = () => {
    asked = true;
    return never();
  };
  const proxy = await startProxy(t, { liveResponder, drainTimeout: 0 });
  const cut = assert.rejects(send(proxy, 'http://api.test/'));
  await until(() => asked);
  await proxy.stop();
  await cut;
});

test("a live responder's silent stream is stored when its client leaves", async (t) => {
  async function* body() {
    yield 'data: 1\n\n';
    await never();
  }
  const headers = { 'Content-Type': 'text/event-stream' };
  const liveResponder = () => ({ statusCode: 200, headers, body: body() });
  const proxy = await startProxy(t, { liveResponder });
  const response = await open(proxy, 'http://api.test/');
  await once(response, 'data');
  response.destroy();
  await proxy.stop();
  assert.equal(await proxy.getRecordingCount(), 1);
});

test('stop does not wait for an origin that is slow to take over a WebSocket', async (t) => {
  let asked = 0;
  const verifyClient = (_info, accept) => ++asked === 1 && accept(true);
  const origin = await socketOrigin(t, echo, { verifyClient });
  const proxy = await startProxy(t, { drainTimeout: 0, upstreamTimeout: '1h' });
  await recordEcho(proxy, origin.url, 'a');
  (await say(proxy, origin.url, 'b')).send('c');
  await until(() => asked === 2);
  await proxy.stop();
  assert.match((await proxy.journal()).at(-1).problem, /client left/);
});
