import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import zlib from 'node:zlib';
import { send } from '../support/client.js';
import { startOrigin } from '../support/origin.js';
import { startProxy } from '../support/proxy.js';
import { readRecordings, scratch } from '../support/scratch.js';

const TEXT = JSON.stringify({ words: 'many '.repeat(50) });
const accepting = (coding) => ({ headers: { 'Accept-Encoding': coding } });

/** Records one response, and gives a proxy that replays it from disk. */
async function recorded(t, status, headers, body, { request, ...options } = {}) {
  const dir = scratch();
  const origin = await startOrigin(t, (_req, res) => res.writeHead(status, headers).end(body));
  const live = await send(await startProxy(t, { dir, ...options }), origin.url, request);
  await origin.stop();
  const proxy = await startProxy(t, { dir, mode: 'replay' });
  return {
    live,
    stored: readRecordings(dir)[0].response,
    ask: (how = request) => send(proxy, origin.url, how),
  };
}

function compressed(coding, wire, more) {
  return {
    'Content-Type': 'application/json',
    'Content-Encoding': coding,
    'Content-Length': wire.length,
    ...more,
  };
}

async function replaying(t, recording) {
  const dir = scratch();
  const request = { method: 'GET', uri: 'http://api.test/' };
  writeFileSync(join(dir, 'a.json'), JSON.stringify({ version: 1, request, ...recording }));
  return send(await startProxy(t, { dir, mode: 'replay' }), request.uri);
}

test('compressed text is stored readably, and served as the client can read it', async (t) => {
  const wire = zlib.brotliCompressSync(TEXT);
  const { live, stored, ask } = await recorded(t, 200, compressed('br', wire), wire, {
    request: accepting('br'),
  });
  assert.deepEqual(live.body, wire);
  assert.deepEqual(stored.body, JSON.parse(TEXT));

  const same = await ask();
  assert.equal(`${zlib.brotliDecompressSync(same.body)}`, TEXT);
  assert.equal(same.headers['content-length'], `${same.body.length}`);
  for (const how of [accepting('gzip, br;q=0'), {}]) {
    const { text, headers } = await ask(how);
    assert.deepEqual(
      [text, headers['content-encoding'], headers['content-length']],
      [TEXT, undefined, `${TEXT.length}`],
    );
  }
});

test('an origin that compresses unasked does so on replay too', async (t) => {
  const wire = zlib.gzipSync(TEXT);
  const { ask } = await recorded(t, 200, compressed('gzip', wire), wire);
  assert.equal(`${zlib.gunzipSync((await ask()).body)}`, TEXT);
});

for (const [name, more, options] of [
  ['a checksum', { 'Content-MD5': 'x' }],
  ['a binary type', { 'Content-Type': 'application/octet-stream' }],
  ['--body-format base64', {}, { bodyFormat: 'base64' }],
]) {
  test(`with ${name}, the wire bytes are kept`, async (t) => {
    const wire = zlib.gzipSync(TEXT, { level: 0 });
    const { stored, ask } = await recorded(t, 200, compressed('gzip', wire, more), wire, {
      request: accepting('gzip'),
      ...options,
    });
    assert.equal(stored.body, wire.toString('base64'));
    assert.deepEqual((await ask()).body, wire);
    const plain = await ask({});
    assert.deepEqual([plain.text, plain.headers['content-md5']], [TEXT, undefined]);
  });
}

test('text that is huge when decoded stays compressed, and is still readable to all', async (t) => {
  const text = Buffer.alloc(9 << 20, 'a');
  const wire = zlib.gzipSync(text);
  const { ask } = await recorded(t, 200, compressed('gzip', wire), wire, {
    request: accepting('gzip'),
  });
  assert.deepEqual((await ask()).body, wire);
  assert.ok((await ask({})).body.equals(text));
});

test('a body that is not what its coding says comes back as it came', async (t) => {
  const wire = Buffer.from('not gzip');
  const { ask } = await recorded(t, 200, compressed('gzip', wire), wire, {
    request: accepting('gzip'),
  });
  assert.deepEqual((await ask()).body, wire);
});

test('HEAD keeps the length and coding of the body that it omits', async (t) => {
  const headers = { 'Content-Length': 1234, 'Content-Encoding': 'gzip' };
  const { ask } = await recorded(t, 200, headers, undefined, { request: { method: 'HEAD' } });
  const res = await ask();
  assert.deepEqual(
    [res.headers['content-length'], res.headers['content-encoding']],
    ['1234', 'gzip'],
  );
});

for (const [name, type, body] of [
  ['Latin-1', 'text/plain; charset=iso-8859-1', Buffer.from('café', 'latin1')],
  ['a byte-order mark', 'application/json', Buffer.from('\ufeff{"a":1}')],
  ['binary labelled as text', 'text/plain', Buffer.from([0, 255, 13, 10, 128])],
  [
    'JSON that no parser writes back',
    'application/json',
    Buffer.from('{"b":9007199254740993,"2":1.0,"1":"\\/"}'),
  ],
]) {
  test(`${name} replays byte for byte`, async (t) => {
    const { live, ask } = await recorded(t, 200, { 'Content-Type': type }, body);
    const replayed = await ask();
    assert.deepEqual(replayed.body, body);
    assert.deepEqual(
      replayed.rawHeaders,
      live.rawHeaders.map((text) => (text === 'recorded' ? 'hit' : text)),
    );
  });
}

test('Content-Length follows a body edited by hand', async (t) => {
  const headers = { 'content-length': ['2'], 'transfer-encoding': ['chunked'] };
  const res = await replaying(t, {
    response: { statusCode: 200, headers, bodyEncoding: 'utf8', body: 'longer é' },
  });
  assert.deepEqual([res.text, res.headers['content-length']], ['longer é', '9']);
});

test('a cookie that has expired since lives as long as it did', async (t) => {
  const cookies = [
    'session=1; Expires=Wed, 01 Jan 2020 01:00:00 GMT; Path=/',
    'deleted=; Expires=Thu, 01 Jan 1970 00:00:00 GMT',
    'lasting=1; Expires=Fri, 01 Jan 2100 00:00:00 GMT',
  ];
  const before = Date.now();
  const { headers } = await replaying(t, {
    response: { statusCode: 200, headers: { 'Set-Cookie': cookies }, body: '' },
    recordedAt: '2020-01-01T00:00:00Z',
  });
  const [session, ...others] = headers['set-cookie'];
  const setAt = Date.parse(/^session=1; Expires=(.*); Path=\/$/.exec(session)[1]) - 3_600_000;
  assert.ok(setAt >= before - 1000 && setAt <= Date.now(), session);
  assert.deepEqual(others, cookies.slice(1));
});

test('a miss mentions a file that could not be read', async (t) => {
  const { result, text } = await replaying(t, { version: 99 });
  assert.equal(result, 'miss');
  assert.match(text, /can't be read.*a\.json/);
});
