import assert from 'node:assert/strict';
import { once } from 'node:events';
import { cpSync, symlinkSync } from 'node:fs';
import net from 'node:net';
import { join } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { WebSocketServer } from 'ws';
import { serve, startOrigin } from '../support/origin.js';
import { node, recordThenReplay, runArgs, runOk } from '../support/run.js';
import { readRecordings, scratch } from '../support/scratch.js';
import { exec } from '../support/tools.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const echo = (req, res, body) => res.end(`${req.url} ${body.length}`);
const GET = `
  import http from 'node:http';
  import https from 'node:https';
  import { text } from 'node:stream/consumers';
  const get = (url, options = {}, body) => new Promise((resolve, reject) => {
    const lib = url.startsWith('https') ? https : http;
    lib.request(url, options, (res) => resolve(text(res))).on('error', reject).end(body);
  });`;

test('fetch and http are captured, with default agents and their own', async (t) => {
  const origins = [await startOrigin(t, echo), await startOrigin(t, echo, { protocol: 'https' })];
  const script = `${GET}
    for (const url of process.argv.slice(1)) {
      const { Agent } = url.startsWith('https') ? https : http;
      const agent = new Agent({ keepAlive: true });
      console.log(await (await fetch(url + '/fetch?a=%2F')).text());
      console.log(await get(url + '/default'));
      console.log(await get(url + '/none', { agent: false }));
      console.log(await get(url + '/own', { agent }));
      console.log(await get(url + '/upload', { agent, method: 'PUT' }, Buffer.alloc(300000)));
    }`;
  // The program ends though its agent keeps a connection open.
  const { replayed } = await recordThenReplay(origins, node(script, ...origins.map((o) => o.url)));
  const expected = '/fetch?a=%2F 0\n/default 0\n/none 0\n/own 0\n/upload 300000\n';
  assert.equal(replayed.stdout, expected + expected);
  assert.equal(
    replayed.stderr,
    'webreplay: 10 hits, 0 loose hits, 0 recorded, 0 misses, 0 unused\n',
  );
});

test('http2, the ws package and worker threads are captured', async (t) => {
  const h2 = await startOrigin(t, echo, { protocol: 'h2' });
  const sockets = await startOrigin(t, echo, { protocol: 'https' });
  new WebSocketServer({ server: sockets.server }).on('connection', (ws) => ws.close(4000, 'ws'));
  const script = `
    import { once } from 'node:events';
    import http2 from 'node:http2';
    import { text } from 'node:stream/consumers';
    import { Worker } from 'node:worker_threads';
    import WebSocket from 'ws';
    const session = http2.connect('${h2.url}');
    console.log(await text(session.request({ ':path': '/h2' })));
    session.close();
    console.log(String(await once(new WebSocket('${sockets.url}'), 'close')));
    new Worker("fetch('${h2.url}/worker').then((res) => res.text()).then(console.log)", { eval: true });`;
  const { replayed } = await recordThenReplay([h2, sockets], node(script), { cwd: ROOT });
  assert.equal(replayed.stdout, '/h2 0\n4000,ws\n/worker 0\n');
});

test("Node's own proxy support, where it exists, gives the same recording", async (t) => {
  const origin = await startOrigin(t, echo);
  const url = `http://localhost:${origin.port}/`;
  const dir = scratch();
  await runOk(['-d', dir], node(`await fetch('${url}')`), { env: { NODE_USE_ENV_PROXY: '1' } });
  assert.deepEqual(
    readRecordings(dir).map(({ request }) => request.uri),
    [url],
  );
});

test('other protocols, Unix sockets and hosts that the program exempts stay direct', async (t) => {
  const raw = await serve(
    t,
    net.createServer((socket) => socket.end('raw')),
  );
  const exempt = await startOrigin(t, echo);
  const socketPath = join(scratch(), 's');
  const unix = net.createServer((socket) => socket.resume().end('HTTP/1.0 200 OK\r\n\r\nunix'));
  await once(unix.listen(socketPath), 'listening');
  t.after(() => unix.close());
  const script = `${GET}
    import net from 'node:net';
    console.log(await text(net.connect({ host: '127.0.0.1', port: ${raw.port} })));
    console.log(await get('http://localhost/', { socketPath: '${socketPath}' }));
    process.env.NO_PROXY = '.example.test, 127.0.0.1:${exempt.port}';
    console.log(await (await fetch('${exempt.url}/exempt')).text());
    console.log((await (await fetch(process.env.HTTP_PROXY + '/__webreplay/status')).json()).mode);`;
  const { stdout } = await runOk(['-m', 'replay', '-d', scratch()], node(script));
  assert.equal(stdout, 'raw\nunix\n/exempt 0\nreplay\n');
});

test('timeouts fire, and a proxy that refuses or is gone gives an error', async (t) => {
  const stalling = await startOrigin(t, () => {}, { protocol: 'https' });
  const gone = await startOrigin(t, echo);
  await gone.stop();
  const script = `${GET}
    const stalled = https.get('${stalling.url}', { timeout: 50 }).on('error', () => {});
    await new Promise((resolve) => stalled.on('timeout', resolve));
    stalled.destroy();
    const show = (error) => console.log((error.cause ?? error).message);
    process.env.https_proxy = process.env.https_proxy.replace('a-token', 'wrong');
    await fetch('${stalling.url}').catch(show);
    process.env.https_proxy = process.env.http_proxy = '${gone.url}';
    await get('${stalling.url}').catch(show);
    await get('http://127.0.0.1:${stalling.port}').catch(show);`;
  const { stdout } = await runOk(['--token', 'a-token'], node(script));
  assert.match(stdout, /^The webreplay proxy refused .*: 407 .*\n(connect ECONNREFUSED .*\n){2}$/);
});

test('works from a path with spaces and quotes', async (t) => {
  const origin = await startOrigin(t, echo, { protocol: 'https' });
  const home = join(scratch(), `my "own" pack'age`);
  for (const part of ['bin', 'dist', 'package.json']) {
    cpSync(join(ROOT, part), join(home, part), { recursive: true });
  }
  symlinkSync(join(ROOT, 'node_modules'), join(home, 'node_modules'));
  const args = runArgs([], node(`console.log(await (await fetch('${origin.url}')).text())`));
  const options = { cwd: home, env: { XDG_CACHE_HOME: home } };
  const { stdout, stderr } = await exec(process.execPath, ['bin/webreplay.js', ...args], options);
  assert.equal(stdout, '/ 0\n', stderr);
  assert.match(stderr, /1 recorded/);
});
