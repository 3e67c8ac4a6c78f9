import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { LIMITS } from '../../dist/exchange/limits.js';
import { splitUri } from '../../dist/exchange/uri.js';
import { Redactor } from '../../dist/redaction/redactor.js';
import { findSecrets } from '../../dist/redaction/scan.js';
import { request, response, typed } from '../support/exchanges.js';

const check = (...args) => fc.assert(fc.property(...args), { seed: 3128, numRuns: 300 });

const TYPES = [
  '',
  'application/json',
  'application/x-www-form-urlencoded',
  'text/xml',
  'image/png',
];
TYPES.push('multipart/form-data; boundary=b');

const VARIABLE = 'variable-value';
const fragment = fc.constantFrom(
  ...'{ } [ ] " \\ \\" : , = & ? ; / @ % 1 é token password card x Bearer <token> </token>'.split(
    ' ',
  ),
  ...['"token":', '"card":', 'token=', 'long-secret-0123456789', '__REDACTED_issued_x__', VARIABLE],
  ...[' ', '\r\n--b\r\nContent-Disposition: form-data; name="token"\r\n\r\n', '\r\n--b--'],
);
const soup = fc.array(fragment, { maxLength: 14 }).map((pieces) => pieces.join(''));
const line = soup.map((text) => text.replace(/[\r\n]/g, ''));

test('redacting a request twice is the same as once, and leaves a URI and no variable', () => {
  const settings = { redact: ['card'], redactEnv: ['V'], matchHeader: ['cookie'] };
  const redactor = new Redactor(settings, { V: VARIABLE });
  const names = fc.constantFrom('Authorization', 'Cookie', 'Referer', 'Sec-WebSocket-Protocol');
  check(line, names, line, fc.constantFrom(...TYPES), soup, (path, name, value, type, body) => {
    const headers = { [name]: value, 'Content-Type': type };
    const once = redactor.request(request(`/${path}`, { headers, body })).request;
    assert.equal(redactor.request(once).request, once);
    assert.ok(splitUri(once.uri));
    assert.ok(!`${once.uri} ${once.headers} ${once.body}`.includes(VARIABLE));
  });
});

test('JSON stays JSON, with only its secret fields changed', () => {
  const redactor = new Redactor();
  check(fc.jsonValue(), fc.string({ unit: 'grapheme', minLength: 1 }), (other, password) => {
    const given = request('/', { body: { other, password, after: other } });
    const expected = { ...JSON.parse(given.body), password: '__REDACTED_password__' };
    assert.deepEqual(JSON.parse(redactor.request(given).request.body), expected);
  });
});

test('any key echoed across any chunks is hidden, and comes back byte for byte', () => {
  const redactor = new Redactor();
  const keys = fc.string({ unit: 'grapheme', minLength: 12 }).map((text) => `K${text}`);
  const encoders = fc.constantFrom(String, encodeURIComponent, JSON.stringify, (key) =>
    Buffer.from(key).toString('base64'),
  );
  check(keys, encoders, fc.integer({ min: 1, max: 40 }), (key, encode, step) => {
    const body = Buffer.from(`saw ${encode(key)}, then ${encode(key)}`);
    const chunks = [];
    for (let at = 0; at < body.length; at += step)
      chunks.push({ size: Math.min(step, body.length - at), atMs: at });
    const { secrets } = redactor.request(request('/', { body: { api_key: key } }));
    const live = response({ ...typed('text/plain', body), chunks });
    const stored = redactor.response(live, secrets).response;
    assert.match(`${stored.body}`, /^saw ("?__REDACTED_[\w.]+"?), then \1$/);
    const filled = redactor.fill(stored, secrets);
    assert.deepEqual(filled.body, body);
    for (const each of [stored, filled]) {
      assert.ok(each.chunks.every(({ size }) => size > 0));
      assert.equal(
        each.chunks.reduce((sum, { size }) => sum + size, 0),
        each.body.length,
      );
    }
  });
});

test('huge bodies of one repeated piece of syntax are still redacted', () => {
  const redactor = new Redactor();
  const key = 'long-secret-0123456789';
  for (const piece of ['a', '\\', 'a:\\"', '"token":[', '?token=', '<a ', '://a:', 'eyJ', ' ']) {
    const body = `${key} ${piece.repeat(LIMITS.inlineBytes / piece.length)}`;
    const headers = { 'Content-Type': 'text/plain', 'X-Api-Key': key };
    const hidden = redactor.request(request('/', { headers, body })).request;
    assert.ok(!hidden.body.includes(key), piece);
    assert.deepEqual(findSecrets({ request: hidden }), [], piece);
  }
});
