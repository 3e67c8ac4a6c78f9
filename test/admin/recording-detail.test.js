import assert from 'node:assert/strict';
import { createHash, randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { control, send } from '../support/client.js';
import { json, startOrigin } from '../support/origin.js';
import { startProxy } from '../support/proxy.js';
import { textRecording, writeFiles } from '../support/recording-files.js';
import { recordingNames, scratch } from '../support/scratch.js';

const KEY = 'sk-live-0123456789abcdef';
const MIB = 1024 * 1024;
const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');

async function recordOne(t, handler, options) {
  const origin = await startOrigin(t, handler);
  const dir = scratch();
  const proxy = await startProxy(t, { dir });
  await send(proxy, origin.url, options);
  return { proxy, dir, id: recordingNames(dir)[0] };
}

async function bytesAt(proxy, route) {
  return Buffer.from(await (await fetch(`${proxy.url}/__webreplay/${route}`)).arrayBuffer());
}

test('gives a recording as its file has it', async (t) => {
  const { proxy, dir, id } = await recordOne(t, (_req, res) => json(res, { id: 123 }));
  const shown = (await control(proxy, 'GET', `recordings/${id}`)).json;
  assert.deepEqual(shown, JSON.parse(readFileSync(join(dir, id))));
  assert.deepEqual(shown.response.body, { id: 123 });
});

test('names large bodies, and streams them from routes of their own', async (t) => {
  const [upload, download] = [randomBytes(2 * MIB), randomBytes(3 * MIB)];
  const { proxy, dir, id } = await recordOne(t, (_req, res) => res.end(download), {
    method: 'PUT',
    body: upload,
  });
  const { text, json: shown } = await control(proxy, 'GET', `recordings/${id}`);
  assert.ok(text.length < 10_000);
  const { bodyEncoding, bodySize, body } = shown.response;
  assert.deepEqual([bodyEncoding, bodySize], ['file', 3 * MIB]);
  assert.equal(body, `_bodies/${sha256(download)}.bin`);
  assert.equal(sha256(await bytesAt(proxy, `recordings/${id}/request-body`)), sha256(upload));
  assert.equal(sha256(await bytesAt(proxy, `recordings/${id}/response-body`)), sha256(download));

  writeFileSync(join(dir, body), Buffer.alloc(3 * MIB));
  await assert.rejects(bytesAt(proxy, `recordings/${id}/response-body`), /terminated/);
});

test('names a large body that its file holds inline', async (t) => {
  const dir = writeFiles({ 'a.json': textRecording('http://a.test/', 'x'.repeat(2 * MIB)) });
  const proxy = await startProxy(t, { dir });
  const { response } = (await control(proxy, 'GET', 'recordings/a.json')).json;
  assert.deepEqual([response.bodyEncoding, response.bodySize], ['file', 2 * MIB]);
  assert.equal((await bytesAt(proxy, 'recordings/a.json/response-body')).length, 2 * MIB);
});

test('gives only the size of WebSocket messages past 4 MiB', async (t) => {
  const message = { from: 'server', atMs: 0, type: 'text', text: 'x'.repeat(3 * MIB) };
  const close = { from: 'server', atMs: 0, type: 'close', code: 1000 };
  const recording = {
    request: { method: 'GET', uri: 'ws://a.test/' },
    response: { statusCode: 101 },
    messages: [message, message, close],
  };
  const proxy = await startProxy(t, { dir: writeFiles({ 'a.json': recording }) });
  const { messages } = (await control(proxy, 'GET', 'recordings/a.json')).json;
  assert.equal(messages[0].text.length, 3 * MIB);
  assert.deepEqual(messages.slice(1), [
    { from: 'server', atMs: 0, type: 'text', size: 3 * MIB },
    close,
  ]);
});

test('redacts a file that was stored with its credentials, inside compressed bodies too', async (t) => {
  const request = {
    method: 'POST',
    uri: `http://a.test/?api_key=${KEY}`,
    headers: { Authorization: `Bearer ${KEY}`, 'Content-Type': 'application/json' },
    body: { password: KEY },
  };
  const response = {
    statusCode: 200,
    headers: { 'Content-Type': 'text/plain', 'Content-Encoding': 'gzip', 'X-Echo': KEY },
    body: gzipSync(`Welcome, ${KEY}`).toString('base64'),
  };
  const dir = writeFiles({
    'http.json': { request, response, error: { kind: 'network', message: `Cut at ${KEY}` } },
    'ws.json': {
      request: { method: 'GET', uri: `ws://a.test/?api_key=${KEY}` },
      response: { statusCode: 101 },
      messages: [{ from: 'server', text: `Welcome, ${KEY}` }],
    },
  });
  const proxy = await startProxy(t, { dir });
  for (const route of [
    'http.json',
    'http.json/request-body',
    'http.json/response-body',
    'ws.json',
  ]) {
    const { text } = await control(proxy, 'GET', `recordings/${route}`);
    assert.match(text, /__REDACTED_/, route);
    assert.ok(!text.includes(KEY), text);
  }
  const shown = (await control(proxy, 'GET', 'recordings/http.json')).json;
  assert.match(shown.response.body, /^Welcome, __REDACTED_/);
});

test('sends a recorded page as a download that no browser will run', async (t) => {
  const dir = writeFiles({ 'a.json': textRecording('http://a.test/', '<h1>Hi</h1>', 'text/html') });
  const proxy = await startProxy(t, { dir });
  const { text, headers } = await control(proxy, 'GET', 'recordings/a.json/response-body');
  assert.equal(text, '<h1>Hi</h1>');
  assert.equal(headers.get('content-type'), 'application/octet-stream');
  assert.equal(headers.get('content-disposition'), 'attachment');
  assert.equal(headers.get('x-content-type-options'), 'nosniff');
});

test('says why there is nothing to show', async (t) => {
  const dir = writeFiles({
    'broken.json': '{',
    'asked.json': { request: { method: 'GET', uri: 'http://a.test/' } },
    'other/a.json': textRecording('http://a.test/'),
  });
  const proxy = await startProxy(t, { dir });
  const cases = [
    ['a.json', 404, /no recording "a\.json" in this cassette/],
    ['other%2Fa.json', 404, /no recording/],
    ['broken.json', 409, /broken\.json/],
    ['asked.json/response-body', 404, /has no response/],
  ];
  for (const [route, status, error] of cases) {
    const answer = await control(proxy, 'GET', `recordings/${route}`);
    assert.equal(answer.status, status, route);
    assert.match(answer.json.error, error);
  }
  assert.equal((await control(proxy, 'GET', 'recordings/a.json?cassette=other')).status, 200);
});
