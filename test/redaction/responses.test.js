import assert from 'node:assert/strict';
import { test } from 'node:test';
import { getHeader } from '../../dist/exchange/headers.js';
import { Redactor } from '../../dist/redaction/redactor.js';
import { API, jsonText, request, response, typed } from '../support/exchanges.js';

const REAL = 'k9Qz7 "real"/key+Xw42==';
const DUMMY = 'a/"dummy" key+';
const redactor = new Redactor({}, {});
const secretsOf = (headers) => redactor.request(request('/', { headers })).secrets;
const keyed = (key) => secretsOf({ 'X-Api-Key': key });
const base64 = (text, alphabet = 'base64') => Buffer.from(text).toString(alphabet);

/** Records the answer to one key, and checks that replay with another gives that one's answer. */
function assertRefilled(answerTo, secretsFor = keyed, real = REAL) {
  const stored = redactor.response(answerTo(real), secretsFor(real)).response;
  assert.notDeepEqual(stored, answerTo(real));
  assert.deepEqual(redactor.fill(stored, secretsFor(real)), answerTo(real));
  assert.deepEqual(redactor.fill(stored, secretsFor(DUMMY)), answerTo(DUMMY));
  return stored;
}

for (const [name, encode] of Object.entries({
  'as it is': (key) => key,
  'URL-encoded': encodeURIComponent,
  'form-encoded': (key) => `${new URLSearchParams({ key })}`.slice(4),
  'JSON-escaped': (key) => JSON.stringify(key),
  'escaped as PHP does': (key) => JSON.stringify(key).replaceAll('/', '\\/'),
  'in HTML': (key) => key.replaceAll('"', '&quot;'),
  'in base64': base64,
  'in base64url': (key) => base64(key, 'base64url'),
})) {
  test(`a key echoed ${name} is replayed likewise from the live request`, () => {
    const stored = assertRefilled((key) => response(typed('text/plain', `é ${encode(key)} é`)));
    assert.match(`${stored.body}`, /^é "?__REDACTED_x_api_key[\w.]*__"? é$/);
  });
}

test('echoes in headers, trailers, early hints and the reason phrase are replaced', () => {
  const stored = assertRefilled((key) => {
    const link = `${API}/next?k=${encodeURIComponent(key)}`;
    return response({
      statusMessage: `Bad key ${key}`,
      headers: { Location: link, 'Set-Cookie': `k=${base64(key)}; Path=/` },
      trailers: [['X-Key', key]],
      earlyHints: [[['Link', `<${link}>; rel=preload`]]],
    });
  });
  assert.doesNotMatch(JSON.stringify(stored), /k9Qz7/);
});

test('a dummy is escaped for its place, even where the real key needed no escaping', () => {
  const answer = (key) =>
    response({ headers: { Link: `</x?k=${encodeURIComponent(key)}>` }, body: { key } });
  assertRefilled(answer, keyed, 'plainkey0123456789');
  const stored = response({ headers: { 'X-Echo': '__REDACTED_api_key__' } });
  const { secrets } = redactor.request(request('/?api_key=a%0D%0ASet-Cookie:%20x'));
  assert.doesNotMatch(redactor.fill(stored, secrets).headers[0][1], /[\r\n]/);
});

test('Basic credentials are found decoded, and a key that stands as the user name too', () => {
  const basic = (pair) => secretsOf({ Authorization: `Basic ${base64(pair)}` });
  const answer = (key) => response({ body: { seen: [key, `me:${key}`, base64(`me:${key}`)] } });
  assertRefilled(answer, (key) => basic(`me:${key}`));
  assertRefilled(
    (key) => response({ body: { key } }),
    (key) => basic(`${key}:`),
  );
});

test('a key inside longer base64 is hidden at any alignment, and restored for the same key', () => {
  for (const before of ['', 'a', 'ab']) {
    const live = response(typed('text/plain', base64(`${before}${REAL} and more`)));
    const stored = redactor.response(live, keyed(REAL)).response;
    assert.match(`${stored.body}`, /^.{0,3}__REDACTED_x_api_key\.base64\w*__.{12,16}$/);
    assert.deepEqual(redactor.fill(stored, keyed(REAL)), live);
  }
});

test('short values and harmless cookies are left alone, and session cookies are not', () => {
  const [zone, session, random] = ['America/New_York', 'plain-session-value', 'x7Kq9Lm2Pz4R'];
  const secrets = secretsOf({
    Authorization: `Basic ${base64('someone@example.com:elevenchars')}`,
    Cookie: `tz=${zone}; view=dark-mode-enabled; sid=${session}; u=${random}`,
  });
  const harmless = response({
    body: { a: [zone, 'dark-mode-enabled', 'someone@example.com', 'elevenchars'] },
  });
  assert.equal(redactor.response(harmless, secrets).response, harmless);
  assert.equal(
    `${redactor.response(response({ body: `${session} ${random}` }), secrets).response.body}`,
    '__REDACTED_cookie_sid__ __REDACTED_cookie_u__',
  );
});

test('with nothing to fill, or nothing to fill it with, the response is the same object', () => {
  const plain = response({ body: { a: 1 } });
  assert.equal(redactor.fill(plain, keyed(REAL)), plain);
  const echo = response({ body: { a: '__REDACTED_token__' } });
  assert.equal(redactor.fill(echo, keyed(REAL)), echo);
});

test('chunks follow the body when a key straddles two of them', () => {
  const pieces = [`one ${REAL.slice(0, 5)}`, `${REAL.slice(5)} two`, ' three'];
  const chunks = pieces.map((piece, atMs) => ({ size: piece.length, atMs }));
  const live = response({ ...typed('text/event-stream', pieces.join('')), chunks });
  const stored = redactor.response(live, keyed(REAL)).response;
  const sizes = (each) => each.chunks.map(({ size }) => size);
  assert.deepEqual(sizes(stored), ['one __REDACTED_x_api_key__'.length, 4, 6]);
  assert.deepEqual(sizes(redactor.fill(stored, keyed('k'))), [5, 4, 6]);
});

test('binary bodies keep their length, and are filled only by a key of that length', () => {
  for (const type of ['application/grpc', 'application/grpc-web+json', 'image/png', '']) {
    const answer = (key) => response(typed(type, `\0\0\0\0\x17${key}\x01`));
    const stored = redactor.response(answer(REAL), keyed(REAL)).response;
    assert.ok(stored.body.length === answer(REAL).body.length && !stored.body.includes(REAL), type);
    const other = 'x'.repeat(REAL.length);
    assert.deepEqual(redactor.fill(stored, keyed(other)), answer(other));
    assert.equal(redactor.fill(stored, keyed(DUMMY)), stored);
  }
});

const signedIn = () =>
  response({
    headers: {
      'Set-Cookie': ['sid=s3ss10n-0123456789; HttpOnly', 'theme=solarized-dark'],
      Location: '/home/t0ken-0123456789',
    },
    body: {
      access_token: 't0ken-0123456789',
      next_page_token: 'page-0123456789',
      password: 'Your password',
      file: `${API}/f?X-Amz-Signature=0123456789abcdef`,
    },
  });

test('issued secrets are kept and named', () => {
  const live = signedIn();
  assert.deepEqual(redactor.response(live, new Map()), {
    response: live,
    issued: ['Set-Cookie sid', 'access_token', 'X-Amz-Signature'],
  });
  const script = response(typed('text/javascript', 'x={"access_token":"0123456789abcdef"}'));
  assert.deepEqual(redactor.response(script, new Map()).issued, []);
});

test('--redact-issued replaces them, in the response and in the requests that follow', () => {
  const strict = new Redactor({ redactIssued: true });
  const { response: stored, issued } = strict.response(signedIn(), new Map());
  assert.deepEqual(issued, []);
  assert.equal(
    getHeader(stored.headers, 'set-cookie'),
    'sid=__REDACTED_issued_cookie_sid__; HttpOnly, theme=solarized-dark',
  );
  assert.equal(getHeader(stored.headers, 'location'), '/home/__REDACTED_issued_access_token__');
  assert.doesNotMatch(`${stored.body}`, /t0ken|abcdef/);
  const follow = (token) =>
    request(`/home/${token}`, { headers: { Authorization: `Bearer ${token}` } });
  assert.deepEqual(
    strict.request(follow('t0ken-0123456789')).request,
    new Redactor({ redactIssued: true }).request(follow(JSON.parse(stored.body).access_token))
      .request,
  );
});

test('an issued JWT keeps its claims and loses its signature', () => {
  const claims = `${base64('{"alg":"HS256"}', 'base64url')}.${base64('{"sub":"1"}', 'base64url')}`;
  const live = response({ body: { id_token: `${claims}.c2lnbmF0dXJlLTAxMjM0` } });
  const stored = new Redactor({ redactIssued: true }).response(live, new Map()).response;
  assert.equal(JSON.parse(stored.body).id_token, `${claims}.__REDACTED_issued_id_token__`);
});

test("--redact covers responses, and fills only what was the request's own value", () => {
  const strict = new Redactor({ redact: ['ssn', 'X-Node'] });
  const secrets = (ssn) => strict.request(request('/', { body: { ssn } })).secrets;
  const live = response({ headers: { 'X-Node': 'n1' }, body: { ssn: '1', spouse: { ssn: '2' } } });
  const stored = strict.response(live, secrets('1')).response;
  assert.equal(getHeader(stored.headers, 'x-node'), '__REDACTED_issued_x_node__');
  assert.equal(
    `${strict.fill(stored, secrets('9')).body}`,
    '{"ssn":"9","spouse":{"ssn":"__REDACTED_issued_ssn__"}}',
  );
});

test("a variable's value is hidden in responses, and filled from the replay's own variable", () => {
  const using = (env) => new Redactor({ redactEnv: ['ACCOUNT'] }, env);
  const live = response(jsonText('["acct-12345"]'));
  const stored = using({ ACCOUNT: 'acct-12345' }).response(live, new Map()).response;
  const replay = (each) => `${each.fill(stored, each.request(request('/')).secrets).body}`;
  assert.equal(replay(using({})), '["__REDACTED_env_account__"]');
  assert.equal(replay(using({ ACCOUNT: 'x' })), '["x"]');
});

test('a key sent in one WebSocket message is hidden in the later ones, and filled on replay', () => {
  const hello = (token) => Buffer.from(`42${JSON.stringify(['auth', { token }])}`);
  const welcome = (key) => Buffer.from(JSON.stringify({ welcome: key }));
  const sent = redactor.message(hello(REAL), 'client', new Map());
  assert.deepEqual(sent.data, hello('__REDACTED_token__'));
  const stored = redactor.message(welcome(REAL), 'server', sent.secrets).data;
  assert.doesNotMatch(`${stored}`, /k9Qz7/);
  const { secrets } = redactor.message(hello(DUMMY), 'client', new Map());
  assert.deepEqual(redactor.fillMessage(stored, secrets), welcome(DUMMY));
});

test('text about an exchange loses its secrets', () => {
  assert.equal(
    redactor.text(`→ ${REAL} was refused at ${API}/?password=abc`, keyed(REAL)),
    `→ __REDACTED_x_api_key__ was refused at ${API}/?password=__REDACTED_password__`,
  );
});
