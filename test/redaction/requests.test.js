import assert from 'node:assert/strict';
import { test } from 'node:test';
import { getHeader } from '../../dist/exchange/headers.js';
import { Redactor } from '../../dist/redaction/redactor.js';
import { API, form, jsonText, multipart, request, typed } from '../support/exchanges.js';

const KEY = 'k9Qz7-real/key+Xw42==';
const redact = (given, settings, env = {}) => new Redactor(settings, env).request(given).request;
const header = (name, value, settings) =>
  redact(request('/', { headers: { [name]: value } }), settings).headers[0][1];
const body = (options, settings) => `${redact(request('/', options), settings).body}`;

test('a request with nothing secret comes back as the same object', () => {
  const redactor = new Redactor();
  const plain = request('/x?page=2', { headers: { Accept: '*/*' }, body: { name: 'a' } });
  assert.equal(redactor.request(plain).request, plain);
  assert.equal(redactor.request(plain).secrets, redactor.request(request('/y')).secrets);
});

test('credential headers keep their scheme and their cookie names', () => {
  for (const [name, value, expected] of [
    ['Authorization', `Bearer ${KEY}`, 'Bearer __REDACTED_authorization__'],
    ['authorization', 'secret words', '__REDACTED_authorization__'],
    ['X-Api-Key', 'a', '__REDACTED_x_api_key__'],
    ['PRIVATE-TOKEN', 'a', '__REDACTED_private_token__'],
    ['Ocp-Apim-Subscription-Key', 'a', '__REDACTED_ocp_apim_subscription_key__'],
    ['X-Hub-Signature-256', 'a', '__REDACTED_x_hub_signature_256__'],
    ['Cookie', 'a=1; sid="x=y";e=', 'a=__REDACTED_cookie_a__; sid="__REDACTED_cookie_sid__";e='],
    [
      'Referer',
      `${API}/?a=1&token=x#id_token=y`,
      `${API}/?a=1&token=__REDACTED_token__#id_token=__REDACTED_id_token__`,
    ],
  ])
    assert.equal(header(name, value), expected);
});

test('paging tokens and other harmless names are left alone', () => {
  for (const name of [
    'Idempotency-Key',
    'Sec-WebSocket-Key',
    'X-Next-Page-Token',
    'x-ms-continuation-token',
  ])
    assert.equal(header(name, KEY), KEY);
  const names =
    'pageToken next_token page[token] continuation-token syncToken max_tokens key author sellToken validToken';
  for (const name of names.split(' ')) {
    const given = request(`/?${name}=${KEY}`, { body: { [name]: KEY } });
    assert.equal(redact(given), given, name);
  }
});

test('the usual names are secret in queries, forms, JSON and multipart', () => {
  const names =
    'api_key apiKey APIKEY access_token token password user[password] new_password client_secret sig X-Amz-Signature X-Amz-Security-Token';
  for (const name of names.split(' ')) {
    const { uri } = redact(request(`/?${name}=hunter2`));
    const bodies = [
      form(`a=1&${name}=hunter2`),
      { body: { a: [{ [name]: 'hunter2' }] } },
      multipart('b', [[name, 'hunter2']]),
    ];
    for (const text of [uri, ...bodies.map((each) => body(each))]) {
      assert.match(text, /__REDACTED_/, name);
      assert.doesNotMatch(text, /hunter2/, name);
    }
  }
});

test("user info is secret, and so is Google's key parameter", () => {
  assert.equal(
    redact(request('https://me:p%40ss@h/a@b')).uri,
    'https://__REDACTED_userinfo__@h/a@b',
  );
  assert.match(redact(request('https://maps.googleapis.com/x?key=a')).uri, /key=__REDACTED_key__$/);
  assert.match(redact(request(`/x?key=AIza${'a'.repeat(35)}`)).uri, /key=__REDACTED_key__$/);
});

test('every other byte of a body stays', () => {
  const json = (a, b) =>
    `{ "n":9007199254740993, "s":"\\/é",\n "password" : ${a}, "token":[${b}] }`;
  assert.equal(
    body(jsonText(json('1234', '"a\\"b", "c"'))),
    json('"__REDACTED_password__"', '"__REDACTED_token__", "__REDACTED_token_2__"'),
  );
  const schema = '{"password":{"type":"string"},"token":null,"secret":true,"s":"password"}';
  assert.equal(body(jsonText(schema)), schema);
});

test('secrets are found in XML, in lines, in cut JSON, in nested JSON and URLs and in GraphQL', () => {
  for (const given of [
    typed('text/xml', '<a><wsse:Password Type="t">hunter2</wsse:Password></a>'),
    typed('application/x-ndjson', '{"a":1}\n{"password":"hunter2"}\n'),
    typed('text/plain', 'password=my hunter2&user=me\n'),
    form('{"pass\\u0077ord":"hunter2"}'),
    jsonText('{"password":"hunter2'),
    form(`${new URLSearchParams({ payload: '{"é": 1, "token":"hunter2"}' })}`),
    form(`${new URLSearchParams({ back: `${API}/?a=1&access_token=hunter2` })}`),
    { body: { payload: JSON.stringify({ password: 'a"hunter2' }) } },
    { body: { query: 'mutation { login(user: "me", password: "hunter2") { id } }' } },
    { body: { image: `${API}/a.png?sig=hunter2`, db: 'postgres://me:hunter2@db/x' } },
  ]) {
    assert.match(body(given), /__REDACTED_/);
    assert.doesNotMatch(body(given), /hunter2/);
  }
});

test('the stored request is the same whichever key it had, lengths and checksums included', () => {
  const signIn = (key) => {
    const text = JSON.stringify({ password: key });
    const headers = { 'Content-Length': text.length, 'Content-MD5': key, 'X-Api-Key': key };
    return redact(request(`/?api_key=${encodeURIComponent(key)}`, { headers, body: text }));
  };
  assert.deepEqual(signIn(KEY), signIn('another-long-dummy'));
  assert.equal(getHeader(signIn(KEY).headers, 'content-length'), `${signIn(KEY).body.length}`);
});

test('a long credential is hidden wherever else the request has it', () => {
  const headers = { Authorization: `Bearer ${KEY}`, 'X-Debug': `key ${btoa(KEY)}` };
  const given = request(`/k/${encodeURIComponent(KEY)}/x`, { headers, body: { note: KEY } });
  const hidden = redact({ ...given, trailers: [['X-Note', KEY]] });
  assert.equal(hidden.uri, `${API}/k/__REDACTED_authorization__/x`);
  assert.equal(getHeader(hidden.headers, 'x-debug'), 'key __REDACTED_authorization__');
  assert.equal(`${hidden.body}`, '{"note":"__REDACTED_authorization__"}');
  assert.deepEqual(hidden.trailers, [['X-Note', '__REDACTED_authorization__']]);
});

test('short credentials, dummies named like their field and ids in cookies change nothing else', () => {
  const id = 'a1b2c3d4e5f6a7b8';
  const headers = { 'X-Api-Key': 'test', Cookie: `project=${id}` };
  const hidden = redact(request(`/test/${id}?client_secret=client_secret`, { headers }));
  assert.equal(hidden.uri, `${API}/test/${id}?client_secret=__REDACTED_client_secret__`);
});

test('keys among WebSocket subprotocols are hidden, and the protocols kept', () => {
  const hidden = '__REDACTED_subprotocol__';
  for (const [offer, expected] of [
    ['realtime, openai-insecure-api-key.sk-1', `realtime, openai-insecure-api-key.${hidden}`],
    ['access_token, abc', `access_token, ${hidden}`],
    [
      'base64url.bearer.authorization.k8s.io.abcd',
      `base64url.bearer.authorization.k8s.io.${hidden}`,
    ],
    ['graphql-transport-ws, v12.stomp, v4.channel.k8s.io'],
  ])
    assert.equal(header('Sec-WebSocket-Protocol', offer), expected ?? offer);
});

test('--redact adds names in any spelling, with all that stands under them', () => {
  const settings = { redact: ['x-tenant', 'card'] };
  assert.equal(header('X-Tenant', 'a', settings), '__REDACTED_x_tenant__');
  assert.equal(
    body({ body: { Card: { number: 4242, tags: ['a'] }, id: 1 } }, settings),
    '{"Card":{"number":"__REDACTED_card__","tags":["__REDACTED_card_2__"]},"id":1}',
  );
});

test('--match-header on a secret header stores a digest', () => {
  const digest = (key) =>
    header('Authorization', `Bearer ${key}`, { matchHeader: ['authorization'] });
  assert.match(digest(KEY), /^Bearer __REDACTED_authorization\.sha256_[0-9a-f]{32}__$/);
  assert.notEqual(digest(KEY), digest('other'));
  assert.equal(digest(digest(KEY).slice('Bearer '.length)), digest(KEY));
});

test('--redact-env hides a value in the host, the path and binary data', () => {
  const hide = (given, value) => redact(given, { redactEnv: ['MY_KEY'] }, { MY_KEY: value });
  const hidden = hide(request('https://acme-corp.h/botacme-corp/x'), 'acme-corp');
  assert.equal(hidden.uri, 'https://__REDACTED_env_my_key__.h/bot__REDACTED_env_my_key__/x');
  const hook = `${API}/services/T1/B2/abc`;
  assert.equal(hide(request(hook), hook).uri, `${API}/__REDACTED_env_my_key_path__`);
  const frame = Buffer.from(`\0\0\0\0\x15${KEY}`);
  const masked = hide(request('/', typed('application/grpc', frame)), KEY).body;
  assert.ok(masked.length === frame.length && !masked.includes(KEY));
});

test('a short variable is hidden only where it stands alone, and a tiny or unset one nowhere', () => {
  const given = request('/test/latest?a=test&b=1', { body: { test: 'test' } });
  const hide = (env) => redact(given, { redactEnv: ['K'] }, env);
  assert.equal(
    hide({ K: 'test' }).uri,
    `${API}/__REDACTED_env_k__/latest?a=__REDACTED_env_k__&b=1`,
  );
  assert.equal(`${hide({ K: 'test' }).body}`, '{"test":"__REDACTED_env_k__"}');
  for (const env of [{ K: '1' }, { K: '' }, {}]) assert.equal(hide(env), given);
});

test('--no-redact changes nothing', () => {
  const given = request(`/?api_key=${KEY}`, { headers: { Authorization: KEY } });
  assert.equal(redact(given, { redact: false, redactEnv: ['K'] }, { K: KEY }), given);
});
