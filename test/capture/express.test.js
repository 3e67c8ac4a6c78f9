import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import express from 'express';
import { capture } from '../../dist/index.js';
import { captureFolder, serveApp } from '../support/captured.js';
import { until } from '../support/tools.js';

const post = (body) => ({ body, headers: { 'Content-Type': 'application/json' } });
const sorry = (error, _req, res, _next) => res.status(500).send(`sorry: ${error.message}`);

test('captures a whole app, with the answers of its error handler', async (t) => {
  const { store, recordings } = captureFolder();
  const app = express()
    .use(express.json())
    .post('/login', (req, res) => res.json({ hello: req.body.user }))
    .get('/boom', () => Promise.reject(new Error('boom')))
    .use(sorry);
  const handler = capture(app, { store });
  const { ask } = await serveApp(t, handler);
  assert.equal(
    (await ask('/login', post('{"user":"ada","password":"pw"}'))).text,
    '{"hello":"ada"}',
  );
  await ask('/boom');
  const [login, boom] = await recordings(handler);
  assert.equal(`${login.request.body}`, '{"user":"ada","password":"__REDACTED_password__"}');
  assert.equal(`${login.response.body}`, '{"hello":"ada"}');
  assert.deepEqual([boom.response.statusCode, `${boom.response.body}`], [500, 'sorry: boom']);
});

test('captures a mounted router after a body parser, and errors passed to next', async (t) => {
  const { store, recordings } = captureFolder();
  const router = express
    .Router()
    .post('/items', (req, res) => res.json(req.body))
    .get('/boom', (_req, _res, next) => next(new Error('boom')));
  const handler = capture(router, { store });
  const { ask, url } = await serveApp(
    t,
    express().use(express.json()).use('/api', handler).use(sorry),
  );
  assert.equal((await ask('/api/items', post('{ "a": 1 }'))).text, '{"a":1}');
  assert.equal((await ask('/api/boom')).text, 'sorry: boom');
  const [{ request }, boom] = await recordings(handler);
  assert.deepEqual([request.uri, `${request.body}`], [`${url}/api/items`, '{"a":1}']);
  assert.deepEqual([boom.error.message, boom.response], ['boom', undefined]);
});

test('sees a body that came while earlier middleware waited, under outer compression', async (t) => {
  const { store, recordings } = captureFolder();
  const handler = capture((_req, _res, next) => next(), { store });
  const app = express()
    .use(async (req, res, next) => {
      const { end } = res;
      res.end = (text) => end.call(res.set('Content-Encoding', 'gzip'), gzipSync(text));
      await until(() => req.complete);
      next();
    })
    .use(handler, express.json(), (req, res) => res.type('text').end(`got ${req.body.a}`));
  await (await serveApp(t, app)).ask('/', post('{ "a": 1 }'));
  const [{ request, response }] = await recordings(handler);
  assert.deepEqual(
    [`${request.body}`, `${response.body}`, response.decoded],
    ['{ "a": 1 }', 'got 1', true],
  );
});
