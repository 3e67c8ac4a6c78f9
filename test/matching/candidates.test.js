import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Redactor } from '../../dist/redaction/redactor.js';
import { found, indexOf, recorded, request } from '../support/exchanges.js';

const get = (headers, body) => request('/x', { headers, body });
const vary = (names, more) => ({ headers: { Vary: names }, ...more });
const succeeded = (index, { recording }) =>
  `${index.answersTo(recording).answers.map(({ id }) => id)}`;

test('a 206 or a 416 answers only its own Range', () => {
  const index = indexOf([
    recorded('start', get({ Range: 'bytes=0-9' }), { statusCode: 206 }),
    recorded('past', get({ Range: 'bytes=99-', 'If-None-Match': '"v"' }), { statusCode: 416 }),
  ]);
  assert.equal(found(index, get({ Range: 'bytes=0-9' })), 'start');
  assert.equal(found(index, get({ Range: 'bytes=0-9', 'If-None-Match': '"w"' })), 'start');
  assert.equal(found(index, get({ Range: 'bytes=99-' })), 'past');
  assert.equal(found(index, get({ Range: 'bytes=0-5' })), undefined);
  assert.equal(found(index, get({})), undefined);
  index.add(recorded('full', get({})));
  assert.equal(found(index, get({ Range: 'bytes=0-5' })), '~full');
  assert.equal(found(index, get({ Range: 'bytes=0-9' })), 'start');
});

test('a 304 answers only its own validators, and a full response any', () => {
  const warm = recorded('warm', get({ 'If-None-Match': '"1"' }), { statusCode: 304 });
  const index = indexOf([warm]);
  assert.equal(found(index, get({})), undefined);
  assert.equal(found(index, get({ 'If-None-Match': '"2"' })), undefined);
  index.add(recorded('cold', get({})));
  assert.equal(found(index, get({ 'If-None-Match': '"1"' })), 'warm');
  assert.equal(found(index, get({ 'If-None-Match': '"2"' })), 'cold');
  assert.equal(found(index, get({ 'If-Modified-Since': 'yesterday' })), 'cold');
  assert.equal(succeeded(index, warm), 'warm');
});

test('not even a loose hit gives a 304 to a request without its validators', () => {
  const index = indexOf([
    recorded('warm', get({ 'If-None-Match': '"1"' }, 'a'), { statusCode: 304 }),
  ]);
  assert.equal(found(index, get({}, 'b')), undefined);
  assert.equal(found(index, get({ 'If-None-Match': '"1"' }, 'b')), '~warm');
});

test('a conditional poll stays in order, and a cold client gets only its full answer', () => {
  const warm = get({ 'If-None-Match': '"1"' });
  const index = indexOf([
    recorded('same', warm, { statusCode: 304 }),
    recorded('changed', warm, { sequence: 3 }),
  ]);
  assert.equal(found(index, warm), 'same,changed');
  assert.equal(found(index, get({})), 'changed');
});

test('Vary chooses among recordings, and loosely the one that agrees most', () => {
  const as = (lang, accept) => get({ 'Accept-Language': lang, Accept: accept });
  const answer = vary('accept, Accept-Language');
  const en = recorded('en', as('en', 'text/html'), answer);
  const fr = recorded('fr', as('fr', 'text/csv'), answer);
  const index = indexOf([en]);
  assert.equal(found(index, as('fr', 'text/csv')), '~en');
  assert.equal(succeeded(index, fr), '');
  index.add(fr);
  assert.equal(found(index, as('fr', 'text/csv')), 'fr');
  assert.equal(found(index, as('de', 'text/csv')), '~fr');
  assert.notEqual(index.find(en.recording.request).key, index.find(fr.recording.request).key);
});

test('Vary does not count codings, agents, trace headers or redacted headers', () => {
  const names = ['Accept-Encoding', 'User-Agent', 'traceparent', 'tracestate', 'baggage'];
  names.push('Authorization', 'Cookie');
  const all = (value) =>
    new Redactor().request(get(Object.fromEntries(names.map((name) => [name, value])))).request;
  const index = indexOf([recorded('a', all('a=1'), vary(`*, ${names}`))]);
  assert.equal(found(index, all('b=2')), 'a');
  assert.equal(found(index, get({})), 'a');
});

test('a poll is one sequence under one key, whichever of its answers carry Vary', () => {
  const poll = get({ Accept: 'application/json' });
  const plain = { statusCode: 202 };
  for (const answers of [
    [plain, vary('Accept'), plain],
    [vary('Accept'), plain, vary('Origin')],
  ]) {
    const index = indexOf([]);
    const keys = answers.flatMap((answer, i) => {
      const item = recorded(`${i}`, poll, { ...answer, sequence: i + 1 });
      const { key } = index.answersTo(item.recording);
      index.add(item);
      return [key, index.find(poll).key];
    });
    assert.equal(new Set(keys).size, 1);
    assert.equal(found(index, poll), '0,1,2');
  }
});

test('a new Vary keeps a recording of other headers from being replaced', () => {
  const index = indexOf([recorded('en', get({ 'Accept-Language': 'en' }))]);
  const answer = (lang) =>
    recorded(lang, get({ 'Accept-Language': lang }), vary('Accept-Language'));
  assert.equal(succeeded(index, answer('fr')), '');
  assert.equal(succeeded(index, answer('en')), 'en');
});

test('a 401 that asks for credentials does not answer the request that brings them', () => {
  const signed = (headers) => new Redactor().request(get(headers)).request;
  const index = indexOf([recorded('challenge', get({}), { statusCode: 401 })]);
  const welcome = recorded('welcome', signed({ Authorization: 'Bearer a' }));
  assert.equal(found(index, welcome.recording.request), '~challenge');
  assert.equal(succeeded(index, welcome), '');
  index.add(welcome);
  assert.equal(found(index, signed({ Authorization: 'Bearer b' })), 'welcome');
  assert.equal(found(index, signed({ Authorization: 'Bearer b', Cookie: 'a=1' })), '~welcome');
  assert.equal(found(index, get({})), 'challenge');
});

const samePath = (a, b) => new URL(a.uri).pathname === new URL(b.uri).pathname;

test('a custom matcher replaces every other rule', () => {
  const item = recorded('a', request('/x?a=1', { body: 'one' }), { statusCode: 206 });
  const index = indexOf([item], { matcher: samePath, matchBody: true });
  assert.equal(found(index, request('http://elsewhere/x')), 'a');
  assert.equal(found(index, request('/y')), undefined);
  assert.match(index.explain(request('/y')).message, /custom matcher accepted no recording/);
  assert.equal(found(indexOf([item], { matcher: () => false }), item.recording.request), undefined);
});

test('under a custom matcher, a request keeps its key when its first recording is replaced', () => {
  const [old, fresh, next] = [1, 2, 3].map((ts) => recorded(`${ts}`, request(`/x?ts=${ts}`)));
  const index = indexOf([old], { matcher: samePath });
  const { key } = index.answersTo(fresh.recording);
  index.remove(old);
  index.add(fresh);
  assert.deepEqual(index.answersTo(next.recording), { key, answers: [fresh] });
  assert.notEqual(index.answersTo({ request: request('/y') }).key, key);
});

test('a matcher that throws or is async gets an error that says so', () => {
  const find = (matcher) => () => indexOf([recorded('a', get({}))], { matcher }).find(get({}));
  assert.throws(
    find(() => assert.fail('oops')),
    /custom matcher threw "oops"/,
  );
  assert.throws(
    find(async () => false),
    /returned a promise/,
  );
});
