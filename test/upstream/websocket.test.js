import assert from 'node:assert/strict';
import { once } from 'node:events';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { LIMITS } from '../../dist/exchange/limits.js';
import { startOrigin } from '../support/origin.js';
import { echo, socketOrigin } from '../support/socket-origin.js';
import { gate, rawOrigin, startUpstream } from '../support/upstream.js';

const text = (data) => ({ type: 'text', data: Buffer.from(data) });

async function framesOf(peer) {
  const frames = [];
  for await (const frame of peer) frames.push(frame);
  return frames;
}

/** Both ends of a new WebSocket: our peer, and the origin's `ws`. */
async function connect(t) {
  const accepted = gate();
  const origin = await socketOrigin(t, accepted.open);
  const { socket } = await (await startUpstream(t)).open(origin.url);
  return { peer: socket, ws: await accepted };
}

for (const secure of [false, true]) {
  test(`the handshake and the messages pass over ${secure ? 'wss' : 'ws'}`, async (t) => {
    let request;
    const greet = (ws, req) => {
      request = req;
      ws.send('first');
      echo(ws);
    };
    const origin = await socketOrigin(t, greet, { secure, handleProtocols: () => 'two' });
    origin.sockets.on('headers', (lines) => lines.push('Set-Cookie: a=1'));
    const headers = [
      ['host', 'chat'],
      ['Sec-WebSocket-Protocol', 'one, two'],
      ['x-name', 'Zo\xeb'],
    ];
    const response = await (await startUpstream(t)).open(`${origin.url}/a/../b?q='`, { headers });
    assert.equal(request.url, "/a/../b?q='");
    assert.deepEqual(request.rawHeaders.slice(0, 6), headers.flat());
    assert.equal(response.statusCode, 101);
    assert.deepEqual(response.headers, [
      ['Sec-WebSocket-Protocol', 'two'],
      ['Set-Cookie', 'a=1'],
    ]);

    const binary = { type: 'binary', data: Buffer.from([0, 255]) };
    const sent = [text('é'), text(''), binary, { type: 'close', code: 4001, reason: 'bye' }];
    for (const frame of sent) await response.socket.send(frame);
    assert.deepEqual(await framesOf(response.socket), [text('first'), ...sent]);
  });
}

test('an origin may choose none of the subprotocols', async (t) => {
  const origin = await socketOrigin(t, echo, { handleProtocols: () => false });
  const headers = [['Sec-WebSocket-Protocol', 'one']];
  const response = await (await startUpstream(t)).open(origin.url, { headers });
  assert.deepEqual([response.statusCode, response.headers], [101, []]);
});

test('a refused upgrade is an ordinary response, and its connection is closed', async (t) => {
  const origin = await startOrigin(t, (_req, res) => res.writeHead(401).end('sign in'));
  const closed = once(origin.server, 'connection').then(([socket]) => once(socket, 'close'));
  origin.server.keepAliveTimeout = 0;
  const response = await (await startUpstream(t)).ask(origin.url.replace('http', 'ws'));
  assert.deepEqual(
    [response.statusCode, response.text, response.socket],
    [401, 'sign in', undefined],
  );
  await closed;
});

test('a wrong handshake is a failure of the origin', async (t) => {
  const origin = await rawOrigin(t, (socket) =>
    socket.write('HTTP/1.1 101 Go\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n'),
  );
  const { open } = await startUpstream(t);
  await assert.rejects(open(origin.url.replace('http', 'ws')), /bad WebSocket handshake/);
});

test('a close without a code, and a vanished origin, are told apart', async (t) => {
  const polite = await connect(t);
  polite.ws.close();
  assert.deepEqual(await framesOf(polite.peer), [{ type: 'close', reason: '' }]);
  const rude = await connect(t);
  rude.ws.send('last', () => rude.ws.terminate());
  const vanished = { type: 'close', code: 1006, reason: '' };
  assert.deepEqual(await framesOf(rude.peer), [text('last'), vanished]);
  await rude.peer.send(text('nobody hears this'));
});

test('any close can be sent, after the messages before it', async (t) => {
  const cases = [
    [{ reason: '' }, [1005, '']],
    [{ code: 1006, reason: '' }, [1006, '']],
    [{ code: 1015, reason: 'reserved' }, [1005, '']],
    [{ code: 1008, reason: 'é'.repeat(100) }, [1008, 'é'.repeat(61)]],
  ];
  for (const [close, expected] of cases) {
    const { peer, ws } = await connect(t);
    const heard = Promise.all([once(ws, 'message'), once(ws, 'close')]);
    void peer.send(text('x'.repeat(100_000)));
    await peer.send({ type: 'close', ...close });
    const [[data], [code, reason]] = await heard;
    assert.deepEqual([data.length, code, `${reason}`], [100_000, ...expected]);
  }
});

test('a slow reader holds the origin back, and loses nothing', async (t) => {
  const { peer, ws } = await connect(t);
  for (let i = 0; i < 400; i++) ws.send(Buffer.alloc(100_000, i));
  ws.close(1000);
  for (let before; before !== ws.bufferedAmount; await sleep(100)) before = ws.bufferedAmount;
  assert.ok(ws.bufferedAmount > 0, 'the origin could write everything');
  const firstBytes = (await framesOf(peer)).map((frame) => frame.data?.[0] ?? frame.code);
  assert.deepEqual(firstBytes, [...Array.from({ length: 400 }, (_, i) => i % 256), 1000]);
});

test('sending waits for an origin that does not read, until it goes', async (t) => {
  const { peer, ws } = await connect(t);
  ws.pause();
  const sending = peer.send({ type: 'binary', data: Buffer.alloc(32 << 20) });
  assert.equal(await Promise.race([sending, sleep(100, 'waiting')]), 'waiting');
  ws.terminate();
  await sending;
});

test('a message past the limit closes the WebSocket with 1009', async (t) => {
  const { peer, ws } = await connect(t);
  const closed = once(ws, 'close');
  ws.send(Buffer.alloc(LIMITS.socketBytes + 1));
  const types = (await framesOf(peer)).map((frame) => frame.type);
  assert.deepEqual([types, (await closed)[0]], [['close'], 1009]);
});
