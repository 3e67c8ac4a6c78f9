import assert from 'node:assert/strict';
import { once } from 'node:events';
import { test } from 'node:test';
import { Metadata, status } from '@grpc/grpc-js';
import { WebSocket } from 'ws';
import { connect } from '../support/either-way.js';
import { grpcOrigin, outcome } from '../support/grpc.js';
import { startProxy } from '../support/proxy.js';
import { scratch } from '../support/scratch.js';
import { socketOrigin } from '../support/socket-origin.js';
import { until } from '../support/tools.js';

const CONVERSATIONS = [['a', 'b'], ['a', 'z', 'y'], ['q']];
const EXPECTED = CONVERSATIONS.map((words) => ['hi', ...words.map((word) => word.toUpperCase())]);

/** Holds every conversation in `cache`, then in `replay` in another order with the origin gone. */
async function cachedThenReplayed(t, origin, talk) {
  const dir = scratch();
  const cache = await startProxy(t, { dir });
  for (const [i, words] of CONVERSATIONS.entries()) {
    assert.deepEqual(await talk(cache, words), EXPECTED[i]);
    await until(async () => (await cache.journal({ result: 'recorded' })).length === i + 1);
  }
  await origin.stop();
  const replay = await startProxy(t, { dir, mode: 'replay' });
  for (const i of [1, 2, 0]) assert.deepEqual(await talk(replay, CONVERSATIONS[i]), EXPECTED[i]);
}

test('in cache, a WebSocket that departs from its recording goes on with the origin', async (t) => {
  const origin = await socketOrigin(t, (ws) => {
    ws.send('hi');
    ws.on('message', (data) => ws.send(`${data}`.toUpperCase()));
  });
  await cachedThenReplayed(t, origin, async (proxy, words) => {
    const socket = await connect(proxy, origin.url);
    const ws = new WebSocket(origin.url, { createConnection: () => socket });
    const heard = [];
    ws.on('message', (data) => {
      const next = words[heard.push(`${data}`) - 1];
      if (next) ws.send(next);
      else ws.close();
    });
    await once(ws, 'close');
    return heard;
  });
});

function chatOrigin(t, greet) {
  const chat = (call) => {
    call.write(greet());
    call.on('data', (word) => call.write(word.toUpperCase())).on('end', () => call.end());
  };
  return grpcOrigin(t, { chat }, { secure: false });
}

async function chat(origin, proxy, words) {
  const client = origin.client(proxy);
  const left = [...words];
  const seen = await outcome(() => {
    const call = client.chat();
    return call.on('data', () => (left.length > 0 ? call.write(left.shift()) : call.end()));
  });
  client.close();
  return seen;
}

test('in cache, a gRPC stream that departs from its recording goes on with the origin', async (t) => {
  const origin = await chatOrigin(t, () => 'hi');
  await cachedThenReplayed(t, origin, async (proxy, words) => {
    const { code, messages } = await chat(origin, proxy, words);
    assert.equal(code, status.OK);
    return messages;
  });
});

test("a gRPC stream fails with the way out if the origin won't repeat what was played", async (t) => {
  let greetings = 0;
  const origin = await chatOrigin(t, () => `hi ${++greetings}`);
  const proxy = await startProxy(t);
  await chat(origin, proxy, ['a']);
  const { code, details } = await chat(origin, proxy, ['b']);
  assert.equal(code, status.NOT_FOUND);
  assert.match(details, /POST http:\/\/.* Record it with --mode record/);
  assert.equal(await proxy.getRecordingCount(), 1);
});

test('a gRPC stream gets back the credential that it echoed', async (t) => {
  const key = 'made-up-key-0123456789';
  const greet = (call) => {
    call.write(call.metadata.get('x-api-key')[0]);
    call.on('data', () => {}).on('end', () => call.end());
  };
  const origin = await grpcOrigin(t, { chat: greet }, { secure: false });
  const proxy = await startProxy(t);
  const metadata = new Metadata();
  metadata.set('x-api-key', key);
  for (const result of ['recorded', 'hit']) {
    const client = origin.client(proxy);
    const { messages } = await outcome(() => {
      const call = client.chat(metadata);
      return call.on('data', () => call.end());
    });
    client.close();
    assert.deepEqual(messages, [key]);
    assert.equal((await proxy.journal()).at(-1).result, result);
  }
});
