import assert from 'node:assert/strict';
import { test } from 'node:test';
import { hasPlaceholder } from '../../dist/redaction/placeholder.js';
import { Redactor } from '../../dist/redaction/redactor.js';
import { findSecrets } from '../../dist/redaction/scan.js';
import { request, response, typed } from '../support/exchanges.js';

// Put together here, so that scanners of repositories don't take them for real.
const GITHUB = `ghp_${'a1'.repeat(18)}`;
const JWT = ['{"alg":"HS256"}', '{"sub":"1"}', 'signature-0123456789']
  .map((part) => Buffer.from(part).toString('base64url'))
  .join('.');

const exposed = {
  request: request('/?api_key=abc', {
    headers: { Authorization: `token ${GITHUB}`, Cookie: 'sid=abc' },
    body: { password: 'abc' },
  }),
  response: response({ headers: { 'Set-Cookie': 'sid=def' }, body: { id_token: JWT } }),
};

test('names each secret by its place and kind, and never shows it', () => {
  assert.deepEqual(findSecrets(exposed), [
    { where: 'request URI, parameter api_key', kind: 'credential', issued: false },
    { where: 'request header Authorization', kind: 'GitHub token', issued: false },
    { where: 'request header Cookie, cookie sid', kind: 'cookie', issued: false },
    { where: 'request body, field password', kind: 'credential', issued: false },
    { where: 'response header Set-Cookie, cookie sid', kind: 'cookie', issued: true },
    { where: 'response body, field id_token', kind: 'JWT', issued: true },
  ]);
});

test('finds nothing once it is redacted', () => {
  const redactor = new Redactor({ redactIssued: true, matchHeader: ['Authorization'] });
  const { request, secrets } = redactor.request(exposed.request);
  const { response } = redactor.response(exposed.response, secrets);
  assert.deepEqual(findSecrets({ request, response }), []);
});

test('knows well-known tokens under any name', () => {
  for (const [kind, token] of [
    ['GitHub token', GITHUB],
    ['AWS access key', `AKIA${'A2'.repeat(8)}`],
    ['OpenAI key', `sk-proj-${'a1'.repeat(20)}`],
    ['Stripe key', `sk_live_${'a1'.repeat(12)}`],
    ['private key', `-----BEGIN RSA ${'PRIVATE'} KEY-----\n${'A'.repeat(64)}`],
  ]) {
    const message = { type: 'text', from: 'client', data: Buffer.from(token) };
    const recording = { request: request('/'), response: response({ body: { note: token } }) };
    assert.deepEqual(findSecrets({ ...recording, messages: [message] }), [
      { where: 'response body', kind, issued: false },
      { where: 'WebSocket message 1', kind, issued: false },
    ]);
  }
});

test('placeholders and masks are recognised in text and bytes, and look-alikes are not', () => {
  const given = request('/?token=0123456789abcdef', typed('image/png', '\x89 0123456789abcdef'));
  const { uri, body } = new Redactor().request(given).request;
  assert.ok(hasPlaceholder(uri) && hasPlaceholder(Buffer.from(uri)) && hasPlaceholder(body));
  for (const text of ['REDACTED', '__REDUX_DEVTOOLS__', '__REDACTED__'])
    assert.ok(!hasPlaceholder(text) && !hasPlaceholder(Buffer.from(text)), text);
});
