import assert from 'node:assert/strict';
import { once } from 'node:events';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { gunzipSync, gzipSync } from 'node:zlib';
import { WebSocket } from 'ws';
import { open, secureTunnel } from '../support/client.js';
import { API } from '../support/exchanges.js';
import { har, harEntry } from '../support/har.js';
import { readRecordings, scratch } from '../support/scratch.js';
import { imported, inputFile } from '../support/toolbox.js';

const importHar = (t, entries, creator) => imported(t, inputFile('a.har', har(entries, creator)));
const reasons = ({ skipped }) => skipped.map(({ entry, reason }) => `${entry}: ${reason}`);

test('replays what Chrome wrote, whose text is decoded and whose headers are of HTTP/2', async (t) => {
  const text = '{"name":"値"}';
  const png = Buffer.from([0x89, 0x50, 0, 0xff]);
  const { ask } = await importHar(t, [
    harEntry(
      '/user?q=a b#top',
      {
        headers: {
          ':status': '200',
          'content-type': 'application/json',
          'content-encoding': 'gzip',
          'content-length': '3',
          'set-cookie': 'a=1\nb=2',
        },
        content: { size: 14, text },
      },
      { headers: { ':authority': 'api.example.com', Host: 'api.example.com' } },
    ),
    harEntry('/logo', {
      content: { mimeType: 'image/png', encoding: 'base64', text: png.toString('base64') },
    }),
    harEntry('/moved', { status: 302, headers: { Location: '/user' }, content: { size: 90 } }),
    harEntry('/head', { headers: { 'Content-Length': '782' } }, { method: 'HEAD' }),
  ]);
  const plain = await ask('/user?q=a%20b');
  assert.deepEqual([plain.result, plain.text], ['hit', text]);
  assert.deepEqual(plain.headers['set-cookie'], ['a=1', 'b=2']);
  const zipped = await ask('/user?q=a%20b', { headers: { 'Accept-Encoding': 'gzip' } });
  assert.equal(`${gunzipSync(zipped.body)}`, text);
  const logo = await ask('/logo');
  assert.deepEqual([logo.body, logo.headers['content-type']], [png, 'image/png']);
  assert.equal((await ask('/moved')).headers.location, '/user');
  assert.equal((await ask('/head', { method: 'HEAD' })).headers['content-length'], '782');
});

test('counts each entry that it cannot use, with the reason', async (t) => {
  const { report } = await importHar(t, [
    harEntry('/fine', 'ok'),
    harEntry('/blocked?api_key=0123456789abcdef', { status: 0, _error: 'net::ERR_BLOCKED' }),
    harEntry('data:image/gif;base64,R0lG'),
    harEntry('/image', { content: { mimeType: 'image/png', comment: 'Not included.' } }),
    harEntry('/big', { content: { size: 2e6, text: 'x'.repeat(1024 * 1024) } }),
    harEntry('https://api.example.com', {}, { method: 'CONNECT' }),
    harEntry('/bad', { content: { encoding: 'base64', text: '<html>' } }),
    harEntry('/reset', { _charlesStatus: 'EXCEPTION' }),
    harEntry('wss://api.example.com/live', { status: 101 }),
    harEntry('/stale', { status: 304 }),
    null,
  ]);
  assert.deepEqual([report.entries, report.imported], [11, 1]);
  assert.deepEqual(reasons(report), [
    '2: it got no whole response: it was blocked, cancelled or failed',
    '3: its URL is not http, https, ws or wss',
    '4: its content was left out of the file',
    '5: the browser cut its content short',
    '6: it is a tunnel that was not decrypted',
    '7: its content is not base64; export the file again',
    '8: it got no whole response: it was blocked, cancelled or failed',
    '9: its WebSocket messages were left out',
    '10: it is a 304 with neither the cached content nor a validator',
    '11: the entry is missing; it must be an object',
  ]);
  assert.doesNotMatch(report.skipped[0].url, /0123456789abcdef/);
});

test("gives Firefox's 304 with cached content as a 200, and a bare 304 only to a warm client", async (t) => {
  const warm = { headers: { 'If-None-Match': '"v1"' } };
  const content = { mimeType: 'text/html', size: 6, text: '<html>' };
  const { ask } = await importHar(t, [
    harEntry('/page', { status: 304, statusText: 'Not Modified', content }, warm),
    harEntry('/bare', { status: 304 }, warm),
  ]);
  const { status, statusMessage, headers, text } = await ask('/page');
  assert.deepEqual(
    [status, statusMessage, headers['content-type'], text],
    [200, 'OK', 'text/html', '<html>'],
  );
  assert.equal((await ask('/bare', warm)).status, 304);
  assert.equal((await ask('/bare')).result, 'miss');
});

test("parts Safari's cookies, which it joins with commas", async (t) => {
  const cookies = ['a=1; Expires=Wed, 21 Oct 2099 07:28:00 GMT; Path=/', 'b=2'];
  const entry = harEntry('/', { headers: { 'Set-Cookie': cookies.join(', ') } });
  const { ask } = await importHar(t, [entry], 'WebKit Web Inspector');
  assert.deepEqual((await ask('/')).headers['set-cookie'], cookies);
});

test('matches a form that Charles gives as fields, and warns of a body that is missing', async (t) => {
  const mimeType = 'application/x-www-form-urlencoded';
  const form = (value) => ({
    method: 'POST',
    postData: { mimeType, params: [{ name: 'q', value }] },
  });
  const { ask, report } = await importHar(t, [
    harEntry('/search', 'first', form('a b')),
    harEntry(
      '/search',
      { status: '201', statusText: null, content: { text: 'second' } },
      form('c'),
    ),
    harEntry('/upload', 'thanks', { method: 'POST', bodySize: 900 }),
  ]);
  const post = (path, body) =>
    ask(path, { method: 'POST', headers: { 'Content-Type': mimeType }, body });
  const second = await post('/search', 'q=c');
  assert.deepEqual([second.result, second.status, second.text], ['hit', 201, 'second']);
  assert.equal((await post('/search', 'q=a+b')).text, 'first');
  assert.equal((await post('/upload', 'file')).result, 'loose-hit');
  assert.match(report.warnings[0].message, /request body is not in the file/);
});

test('keeps bytes and labels in step: legacy charsets, and content left compressed', async (t) => {
  const page = (charset, text) => ({
    headers: { 'Content-Type': `text/html; charset=${charset}` },
    content: { text },
  });
  const { ask } = await importHar(t, [
    harEntry('/latin', page('ISO-8859-1', 'café')),
    harEntry('/japanese', page('Shift_JIS', '値')),
    harEntry('/zipped', {
      headers: { 'Content-Type': 'text/plain', 'Content-Encoding': 'gzip' },
      content: { encoding: 'base64', text: gzipSync('once').toString('base64') },
    }),
  ]);
  assert.deepEqual((await ask('/latin')).body, Buffer.from('café', 'latin1'));
  const { headers, text } = await ask('/japanese');
  assert.deepEqual([headers['content-type'], text], ['text/html; charset=utf-8', '値']);
  assert.equal((await ask('/zipped')).text, 'once');
});

test("replays Chrome's WebSocket messages and server-sent events", async (t) => {
  const _webSocketMessages = [
    { type: 'send', time: 1, opcode: 1, data: 'hello' },
    { type: 'receive', time: 2, opcode: 9, data: '' },
    { type: 'receive', time: 3, opcode: 2, data: 'AP8=' },
  ];
  const _eventSourceMessages = [{ time: 1, eventName: 'tick', eventId: '7', data: 'a\nb' }];
  const handshake = { Upgrade: 'websocket', 'Sec-WebSocket-Accept': 'old' };
  const stream = { content: { size: 0, mimeType: 'text/event-stream' } };
  const { proxy } = await importHar(t, [
    harEntry(
      'wss://api.example.com/ws',
      { status: 101, headers: handshake },
      {},
      { _webSocketMessages },
    ),
    harEntry('/events', stream, {}, { _eventSourceMessages }),
  ]);
  const socket = await secureTunnel(proxy, API);
  const ws = new WebSocket('wss://api.example.com/ws', { createConnection: () => socket });
  await once(ws, 'open');
  ws.send('hello');
  assert.deepEqual(await once(ws, 'message'), [Buffer.from([0, 255]), true]);
  ws.terminate();

  const events = await open(proxy, `${API}/events`);
  assert.equal(`${await once(events, 'data')}`, 'event: tick\nid: 7\ndata: a\ndata: b\n\n');
  events.destroy();
});

test('reads attached content, but only from the folder of the HAR', async (t) => {
  const outer = scratch();
  const dir = join(outer, 'har');
  inputFile('private.txt', 'private', outer);
  inputFile('body.txt', 'attached', dir);
  symlinkSync(join(outer, 'private.txt'), join(dir, 'link.txt'));
  const entries = ['body.txt', '../private.txt', 'link.txt', 'gone.txt'].map((_file, i) =>
    harEntry(`/${i}`, { content: { size: -1, _file } }),
  );
  const result = await imported(t, inputFile('a.har', har(entries), dir));
  assert.equal((await result.ask('/0')).text, 'attached');
  assert.equal(readRecordings(result.dir).length, 1);
  assert.match(reasons(result.report).join(), /2: .* outside.*3: .* outside.*4: .* missing/);
});
