import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gunzipSync, gzipSync } from 'node:zlib';
import { control, send } from '../support/client.js';
import { startDaemon } from '../support/daemon.js';
import { multipart } from '../support/exchanges.js';
import { json, startOrigin } from '../support/origin.js';
import { folderText, outcome, post, postJson, replayOf } from '../support/replays.js';
import { readRecordings } from '../support/scratch.js';

const KEY = 'Zq7realKey0123456789xyzXw42';
const basic = (key) => `Basic ${btoa(`me:${key}`)}`;

/** Also looks inside base64 and gzip, wherever they stand. */
function assertHidden(text, secret = KEY) {
  const layers = (text.match(/[\w+/-]{16,}/g) ?? []).flatMap((run) =>
    [0, 1, 2, 3].map((skip) => {
      const bytes = Buffer.from(run.slice(skip), 'base64');
      return bytes[0] === 0x1f && bytes[1] === 0x8b ? gunzipSync(bytes) : bytes;
    }),
  );
  // File names hold a shortened path, in any case.
  const start = secret.slice(0, 12).toLowerCase();
  for (const layer of [text, ...layers])
    assert.ok(!`${layer}`.toLowerCase().includes(start), `The secret is in: ${layer}`);
}

/** Sends back all that it got, compressed. */
function mirror({ url, headers }, res, body) {
  const plain = headers['content-encoding'] ? gunzipSync(body) : body;
  const { authorization, cookie, 'x-api-key': key } = headers;
  const text = JSON.stringify({ url, authorization, cookie, key, body: `${plain}` });
  res.writeHead(200, {
    'Content-Type': 'application/json',
    'Content-Encoding': 'gzip',
    'X-Url': url,
  });
  res.end(gzipSync(text));
}

const calls = (key) => [
  [`/query?api_key=${key}&page=1`],
  ['/bearer', { headers: { Authorization: `Bearer ${key}` } }],
  ['/basic', { headers: { Authorization: basic(key) } }],
  ['/cookie', { headers: { Cookie: `session=${key}` } }],
  [`/path/${key}`, { headers: { 'X-Api-Key': key } }],
  ['/json', postJson({ user: 'me', password: key })],
  ['/form', post('application/x-www-form-urlencoded', `client_secret=${key}`)],
  ['/multipart', { method: 'POST', ...multipart('b', [['token', key]]) }],
  [
    '/gzip',
    post('application/json', gzipSync(`{"api_key":"${key}"}`), { 'Content-Encoding': 'gzip' }),
  ],
];

async function callAll(proxy, origin, key) {
  const answers = [];
  for (const [path, options] of calls(key)) {
    const headers = { ...options?.headers, 'Accept-Encoding': 'gzip' };
    const res = await send(proxy, origin.url + path, { ...options, headers });
    const text = res.headers['content-encoding'] ? `${gunzipSync(res.body)}` : res.text;
    answers.push(`${res.result} ${res.headers['x-url']} ${text}`);
  }
  return answers.join('\n');
}

for (const format of ['auto', 'base64']) {
  test(`with ${format} bodies, a key reaches the origin and nothing else, and a dummy replays`, async (t) => {
    const origin = await startOrigin(t, mirror, { protocol: 'https' });
    const flags = ['--body-format', format, '--log-level', 'trace'];
    const recorder = await startDaemon(t, ['-m', 'record', ...flags]);
    const live = await callAll(recorder, origin, KEY);
    for (const line of live.split('\n'))
      assert.ok(line.includes(KEY) || line.includes(basic(KEY)), line);
    const seen = [(await control(recorder, 'GET', 'journal')).text];

    const proxy = await replayOf(t, recorder, origin, [...flags, '--match-body']);
    const dummy = 'a-dummy-for-ci';
    assert.equal(
      await callAll(proxy, origin, dummy),
      live.replaceAll('recorded ', 'hit ').replaceAll(KEY, dummy).replace(basic(KEY), basic(dummy)),
    );
    assert.equal((await send(proxy, `${origin.url}/query?page=1`)).result, 'hit');
    for (const [path, options] of calls(KEY)) {
      const miss = await send(proxy, `${origin.url}/new${path}`, options);
      assert.equal(miss.result, 'miss');
      seen.push(miss.text);
    }
    seen.push((await control(proxy, 'GET', 'journal')).text);
    await proxy.stop();
    assert.match(recorder.stderr, /api_key=__REDACTED_api_key__/);
    for (const text of [...seen, folderText(proxy.dir), recorder.stderr, proxy.stderr])
      assertHidden(text);
  });
}

test('--redact, --redact-env and a matched secret header', async (t) => {
  const origin = await startOrigin(t, (req, res) =>
    json(res, { url: req.url, ssn: 'ssn-of-somebody', admin: req.headers.authorization === KEY }),
  );
  const flags = '--redact ssn --redact-env BOT --match-header Authorization'.split(' ');
  const bot = 'bot-token-0123456789';
  const recorder = await startDaemon(t, flags, { env: { BOT: bot } });
  const ask = (proxy, token, Authorization) =>
    outcome(proxy, `${origin.url}/bot${token}/me`, { headers: { Authorization } });
  await ask(recorder, bot, KEY);
  await ask(recorder, bot, 'guest');
  const proxy = await replayOf(t, recorder, origin, flags, { env: { BOT: 'dummy-token' } });
  const answer = (admin) =>
    `hit: {"url":"/botdummy-token/me","ssn":"__REDACTED_issued_ssn__","admin":${admin}}`;
  assert.equal(await ask(proxy, 'dummy-token', 'guest'), answer(false));
  assert.equal(await ask(proxy, 'dummy-token', KEY), answer(true));
  assert.match(await ask(proxy, 'dummy-token', 'other'), /^miss/);
  for (const secret of [KEY, bot, 'ssn-of-somebody'])
    assertHidden(folderText(proxy.dir) + recorder.stderr, secret);
});

function loginOrigin(t) {
  return startOrigin(t, ({ url, headers }, res) => {
    if (url === '/login')
      return json(res, { access_token: KEY }, 200, { 'Set-Cookie': `sid=c${KEY}` });
    json(res, { in: headers.cookie === `sid=c${KEY}` && url === `/me/${KEY}`, url });
  });
}

async function logIn(proxy, origin) {
  const login = await send(proxy, `${origin.url}/login`, postJson({ password: 'pw' }));
  const token = JSON.parse(login.text).access_token;
  const headers = { Authorization: `Bearer ${token}`, Cookie: login.headers['set-cookie'][0] };
  const { result, text } = await send(proxy, `${origin.url}/me/${token}`, { headers });
  assert.deepEqual(JSON.parse(text), { in: true, url: `/me/${token}` });
  return result;
}

test('issued secrets are kept with a warning, and a login replays', async (t) => {
  const origin = await loginOrigin(t);
  const recorder = await startDaemon(t);
  await logIn(recorder, origin);
  assert.equal(await logIn(await replayOf(t, recorder, origin), origin), 'hit');
  assert.match(recorder.stderr, /Set-Cookie sid, access_token.*--redact-issued/);
  assertHidden(recorder.stderr);
});

test('with --redact-issued they are gone, and a login still replays', async (t) => {
  const origin = await loginOrigin(t);
  const recorder = await startDaemon(t, ['--redact-issued']);
  await logIn(recorder, origin);
  assert.equal(await logIn(await replayOf(t, recorder, origin), origin), 'hit');
  assert.doesNotMatch(recorder.stderr, /--redact-issued/);
  assertHidden(folderText(recorder.dir) + recorder.stderr);
});

test('--no-redact stores the key, and its recordings still replay under redaction', async (t) => {
  const origin = await startOrigin(t, (_, res) => res.end('ok'));
  const recorder = await startDaemon(t, ['--no-redact']);
  await send(recorder, `${origin.url}/?api_key=${KEY}`);
  assert.equal(readRecordings(recorder.dir)[0].request.uri, `${origin.url}/?api_key=${KEY}`);
  const proxy = await replayOf(t, recorder, origin);
  assert.equal(await outcome(proxy, `${origin.url}/?api_key=dummy`), 'hit: ok');
  assertHidden(await outcome(proxy, `${origin.url}/?page=2`));
});
