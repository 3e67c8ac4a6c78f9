import assert from 'node:assert/strict';
import { on, once } from 'node:events';
import { test } from 'node:test';
import WebSocket from 'ws';
import { send, tunnel } from '../support/client.js';
import { json, startOrigin } from '../support/origin.js';
import { startProxy } from '../support/proxy.js';
import { folderText, outcome, postJson } from '../support/replays.js';
import { scratch } from '../support/scratch.js';
import { socketOrigin } from '../support/socket-origin.js';

const KEY = 'Zq7realKey0123456789xyzXw42';

test('recording again with another key leaves the files as they were', async (t) => {
  const { url } = await startOrigin(t, (req, res, body) =>
    json(res, { url: req.url, got: `${body}` }),
  );
  const dir = scratch();
  const proxy = await startProxy(t, { dir, mode: 'record' });
  const record = async (key) => {
    await send(proxy, `${url}/?token=${key}`, postJson({ password: `p${key}` }));
    await proxy.reset();
    return folderText(dir);
  };
  const first = await record(KEY);
  assert.match(first, /__REDACTED_token/);
  assert.equal(await record('a-rotated-key-of-another-length'), first);
});

test('a key in a large body is hidden in its body file, and filled on replay', async (t) => {
  const padding = 'x'.repeat(1_200_000);
  const { url } = await startOrigin(t, (_, res, body) => json(res, JSON.parse(body)));
  const dir = scratch();
  const proxy = await startProxy(t, { dir, mode: 'record', matchBody: true });
  await send(proxy, url, postJson({ padding, api_key: KEY }));
  await proxy.setMode('replay');
  const { result, text } = await send(proxy, url, postJson({ api_key: 'dummy', padding }));
  assert.deepEqual([result, JSON.parse(text).api_key], ['hit', 'dummy']);
  assert.ok(folderText(dir).includes('_bodies') && !folderText(dir).includes(KEY));
});

test('a key split between two chunks of an event stream is hidden and filled', async (t) => {
  const { url } = await startOrigin(t, (_, res) => {
    res.writeHead(200, { 'Content-Type': 'text/event-stream' });
    res.write(`data: ${KEY.slice(0, 14)}`, () => res.end(`${KEY.slice(14)}\n\n`));
  });
  const dir = scratch();
  const proxy = await startProxy(t, { dir, mode: 'record' });
  await send(proxy, url, { headers: { 'X-Api-Key': KEY } });
  await proxy.setMode('replay');
  assert.equal(await outcome(proxy, url, { headers: { 'X-Api-Key': 'k' } }), 'hit: data: k\n\n');
  assert.doesNotMatch(folderText(dir), /Zq7|Xw42/);
});

test('passthrough and failed exchanges keep keys out of the journal too', async (t) => {
  const origin = await startOrigin(t, (_, res) => res.end());
  const dir = scratch();
  const proxy = await startProxy(t, { dir, mode: 'passthrough' });
  const call = () => send(proxy, `${origin.url}/?token=${KEY}`, postJson({ password: KEY }));
  assert.equal((await call()).result, 'forwarded');
  const forwarded = await proxy.journal();
  await origin.stop();
  await proxy.setMode('record');
  const failed = await call();
  assert.equal(failed.status, 502);
  const text = JSON.stringify([forwarded, await proxy.journal(), failed.text, folderText(dir)]);
  assert.match(text, /__REDACTED_password__/);
  assert.ok(!text.includes(KEY));
});

test('a WebSocket that carries keys in its subprotocol and messages replays with dummies', async (t) => {
  const origin = await socketOrigin(t, (ws) =>
    ws.on('message', (data) => ws.send(`${ws.protocol} ${JSON.parse(data).token}`)),
  );
  const dir = scratch();
  const proxy = await startProxy(t, { dir, mode: 'record' });
  const converse = async (key) => {
    const socket = await tunnel(proxy, `127.0.0.1:${origin.port}`);
    const ws = new WebSocket(origin.url, [`token.${key}`], { createConnection: () => socket });
    const messages = on(ws, 'message');
    await once(ws, 'open');
    ws.send(JSON.stringify({ token: `m${key}` }));
    const { value } = await messages.next();
    ws.close();
    await once(ws, 'close');
    return `${value[0]}`;
  };
  assert.equal(await converse(KEY), `token.${KEY} m${KEY}`);
  await proxy.setMode('replay');
  assert.equal(await converse('dummy'), 'token.dummy mdummy');
  assert.match(folderText(dir), /__REDACTED_subprotocol__/);
  assert.ok(!folderText(dir).includes(KEY));
});
