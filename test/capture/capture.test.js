import assert from 'node:assert/strict';
import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import { test } from 'node:test';
import { capture, MemoryStore } from '../../dist/index.js';
import { captureFolder, serveApp } from '../support/captured.js';
import { send } from '../support/client.js';
import { serve } from '../support/origin.js';
import { startProxy } from '../support/proxy.js';
import { filesIn, KEY } from '../support/toolbox.js';
import { exec, until } from '../support/tools.js';

async function echo(req, res) {
  await new Promise(setImmediate);
  const text = (await req.setEncoding('utf8').toArray()).join('');
  res.sendDate = false;
  res.writeHead(201, 'Made', ['X-Case', 'a', 'x-case', 'b', 'Content-Type', 'text/plain']);
  const reused = Buffer.from('one ');
  await new Promise((resolve) => res.write(reused, resolve));
  reused.fill('x');
  res.write('e9', 'hex');
  res.addTrailers({ 'X-Sum': '3' });
  res.end(` ${text} ${req.headers.authorization}`);
}

test('neither the handler nor its client sees a difference, and the proxy replays it', async (t) => {
  const { store, dir } = captureFolder();
  const handler = capture(echo, { store });
  const options = { method: 'POST', body: 'hello', headers: { Authorization: `Bearer ${KEY}` } };
  const app = await serveApp(t, handler);
  const seen = await app.ask('/a?b=1', options);
  assert.deepEqual(seen, await (await serveApp(t, echo)).ask('/a?b=1', options));
  await handler.flush();
  await app.stop();
  assert.ok(!JSON.stringify(filesIn(dir)).includes(btoa(KEY).slice(0, 12)));
  assert.ok(!JSON.stringify(filesIn(dir)).includes(KEY));

  const proxy = await startProxy(t, { dir, mode: 'replay' });
  const got = await send(proxy, `${app.url}/a?b=1`, options);
  assert.deepEqual(
    [got.result, got.statusMessage, got.rawHeaders.slice(0, 4), got.rawTrailers],
    ['hit', 'Made', seen.rawHeaders.slice(0, 4), seen.rawTrailers],
  );
  assert.equal(got.body.toString('latin1'), seen.text);
});

test('keeps a body that the handler never read, and with requestsOnly nothing else', async (t) => {
  const { store, recordings } = captureFolder();
  const handler = capture((_req, res) => res.end('early'), { store, requestsOnly: true });
  const app = await serveApp(t, handler);
  const req = http.request(app.url, { method: 'PUT' });
  req.write('a');
  await (await once(req, 'response'))[0].toArray();
  req.end('b'.repeat(300_000));
  const [{ request, response }] = await recordings(handler);
  assert.deepEqual([request.method, request.body.length, response], ['PUT', 300_001, undefined]);
});

test('records what a handler throws or rejects with, and lets it through', async (t) => {
  const { store, recordings } = captureFolder();
  const error = Object.assign(new Error(`bad key ${KEY}`), { code: 'E_KEY' });
  const fail = () => {
    throw error;
  };
  const handler = capture(
    (req, res) => {
      if (req.url === '/cut') res.write('half');
      return req.url === '/sync' ? fail() : Promise.resolve().then(fail);
    },
    { store },
  );
  const caught = [];
  const app = await serveApp(t, async (req, res) => {
    try {
      await handler(req, res);
    } catch (thrown) {
      caught.push(thrown);
      res.end('sorry');
    }
  });
  for (const path of ['/sync', '/async', '/cut'])
    await app.ask(path, { headers: { 'X-Api-Key': KEY } });
  assert.deepEqual(caught, [error, error, error]);
  const kept = await recordings(handler);
  const failure = { kind: 'thrown', message: 'bad key __REDACTED_x_api_key__', code: 'E_KEY' };
  assert.deepEqual(
    kept.map(({ error, response }) => [error, response && `${response.body}`]),
    [undefined, undefined, 'half'].map((body) => [failure, body]),
  );
});

test('a rejection that nobody handles is still unhandled', async () => {
  const script = `
    import http from 'node:http';
    import { capture, MemoryStore } from '${new URL('../../dist/index.js', import.meta.url)}';
    const handler = capture(async () => { throw new Error('boom'); }, { store: new MemoryStore() });
    const server = http.createServer(handler).listen(0, '127.0.0.1', () =>
      http.get({ host: '127.0.0.1', port: server.address().port }));`;
  const { code, stderr } = await exec(process.execPath, ['--input-type=module', '-e', script]);
  assert.equal(code, 1);
  assert.match(stderr, /Error: boom/);
});

test('when the client leaves, keeps an event stream as open, and no half of anything else', async (t) => {
  const { store, recordings } = captureFolder();
  let closed = 0;
  const handler = capture(
    (req, res) => {
      res.on('close', () => closed++);
      res.writeHead(200, { 'Content-Type': `text/${req.url.slice(1)}` }).write('data: 1\n\n');
    },
    { store },
  );
  const app = await serveApp(t, handler);
  for (const type of ['plain', 'event-stream'])
    (await once(http.get(`${app.url}/${type}`), 'response'))[0].destroy();
  await until(() => closed === 2);
  const kept = await recordings(handler);
  assert.deepEqual(
    kept.map(({ response }) => [`${response.body}`, response.open]),
    [['data: 1\n\n', true]],
  );
});

test('works over HTTP/2', async (t) => {
  const { store, recordings } = captureFolder();
  const handler = capture(
    async (req, res) => res.writeHead(200, { 'x-a': '1' }).end(`got ${await req.toArray()}`),
    { store },
  );
  const app = await serve(t, http2.createServer(handler));
  const session = http2.connect(app.url);
  const text = `${await session.request({ ':method': 'POST', ':path': '/h2' }).end('hi').toArray()}`;
  session.close();
  const [{ request, response }] = await recordings(handler);
  assert.deepEqual([request.uri, `${request.body}`], [`${app.url}/h2`, 'hi']);
  assert.deepEqual(
    [text, `${response.body}`, response.headers[0]],
    ['got hi', 'got hi', ['x-a', '1']],
  );
});

test('a failed save reaches onError or else flush, and never the client', async (t) => {
  const store = Object.assign(new MemoryStore(), {
    save: () => Promise.reject(new Error('Full.')),
  });
  const answer = (_req, res) => res.end('ok');
  const heard = [];
  const loud = capture(answer, { store, onError: (error) => heard.push(error.message) });
  const quiet = capture(answer, { store });
  for (const handler of [loud, quiet])
    assert.equal((await (await serveApp(t, handler)).ask(`/?api_key=${KEY}`)).text, 'ok');
  await loud.flush();
  assert.match(heard.join(), /^GET http:\S+api_key=__REDACTED_api_key__ was not captured: Full\.$/);
  await assert.rejects(quiet.flush(), /was not captured: Full/);
  await quiet.flush();
});

test('drops exchanges rather than hold a huge body or an endless backlog', async (t) => {
  const store = new MemoryStore();
  const save = store.save.bind(store);
  let resume;
  const stalled = new Promise((resolve) => {
    resume = resolve;
  });
  store.save = (...args) => stalled.then(() => save(...args));
  const heard = [];
  const handler = capture((req, res) => res.end(Buffer.alloc(req.url.slice(1) * 2 ** 20)), {
    store,
    onError: (error) => heard.push(error.message),
  });
  const app = await serveApp(t, handler);
  for (const mib of [9, ...Array(10).fill(7)])
    assert.equal((await app.ask(`/${mib}`)).text.length, mib * 2 ** 20);
  resume();
  await handler.flush();
  await app.ask('/7');
  await handler.flush();
  assert.match(heard.join('\n'), /^.*raise maxBodyBytes.*\n.*too much is waiting.*$/);
});

test('refuses wrong arguments at once', () => {
  const store = new MemoryStore();
  assert.throws(() => capture(echo), /needs a store/);
  assert.throws(() => capture(undefined, { store }), /needs a handler/);
  assert.throws(() => capture(echo, { store, casette: 'a' }), /Did you mean cassette/);
});
