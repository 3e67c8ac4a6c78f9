import assert from 'node:assert/strict';
import { test } from 'node:test';
import { status } from '@grpc/grpc-js';
import { grpcOrigin, metadata, outcome } from '../support/grpc.js';
import { startProxy } from '../support/proxy.js';
import { recordThenReplay, roundTrip } from '../support/round-trip.js';

const handlers = {
  one(call, reply) {
    if (call.request === 'nobody') {
      return reply({
        code: status.NOT_FOUND,
        details: 'no such café',
        metadata: metadata({ 'x-why': 'gone' }),
      });
    }
    call.sendMetadata(metadata({ 'x-saw': call.metadata.get('x-tenant')[0] ?? 'none' }));
    reply(null, `hello ${call.request}`, metadata({ 'x-cost-bin': Buffer.from([0, 255]) }));
  },
  down(call) {
    for (const letter of call.request.replace(/[!…]$/, '')) call.write(letter);
    if (call.request.endsWith('!')) call.emit('error', { code: status.ABORTED, details: 'enough' });
    else if (!call.request.endsWith('…')) call.end();
  },
  up(call, reply) {
    const words = [];
    call.on('data', (word) => {
      if (word === 'stop') reply({ code: status.INVALID_ARGUMENT, details: 'stopped' });
      words.push(word);
    });
    call.on('end', () => reply(null, words.join(' ')));
  },
  chat(call) {
    if (call.metadata.get('x-greet').length > 0) call.write('welcome');
    call.on('data', (word) => (word === 'bye' ? call.end() : call.write(word.toUpperCase())));
    call.on('end', () => call.end(metadata({ 'x-done': 'yes' })));
  },
};

/** Says each word only once the one before has been answered. */
function pingPong(client, words, { greeted = false } = {}) {
  return outcome(() => {
    const call = client.chat(metadata(greeted ? { 'x-greet': '1' } : {}));
    const left = [...words];
    const next = () => (left.length > 0 ? call.write(left.shift()) : call.end());
    if (!greeted) next();
    return call.on('data', next);
  });
}

function upload(client, words, { end = true } = {}) {
  return outcome((done) => {
    const call = client.up(done);
    for (const word of words) call.write(word);
    return end ? call.end() : call;
  });
}

for (const secure of [true, false]) {
  /** A test that `use(client)` sees the same in all three ways, and then that `check(seen)` holds. */
  const replays = (name, use, check) =>
    test(`${name}, ${secure ? 'with' : 'without'} TLS`, async (t) => {
      const origin = await grpcOrigin(t, handlers, { secure });
      const { seen } = await roundTrip(t, origin, async (proxy) => {
        const client = origin.client(proxy);
        return use(client).finally(() => client.close());
      });
      check(seen);
    });
  const messages = (expected) => (seen) =>
    assert.deepEqual(
      [seen].flat().map((one) => one.messages),
      expected,
    );

  replays(
    'unary calls keep their metadata and their own answers',
    (client) =>
      Promise.all(
        ['ann', 'bob'].map((name) =>
          outcome((done) => client.one(name, metadata({ 'x-tenant': 'blue' }), done)),
        ),
      ),
    ([ann, bob]) => {
      assert.deepEqual([ann.messages, bob.messages], [['hello ann'], ['hello bob']]);
      assert.deepEqual(ann.headers, [['x-saw', 'blue']]);
      assert.deepEqual(ann.trailers, [['x-cost-bin', Buffer.from([0, 255])]]);
    },
  );

  replays(
    'a trailers-only error keeps its code, details and metadata',
    (client) => outcome((done) => client.one('nobody', done)),
    (seen) =>
      assert.deepEqual(seen, {
        messages: [],
        code: status.NOT_FOUND,
        details: 'no such café',
        trailers: [['x-why', 'gone']],
      }),
  );

  replays(
    'server streams end well, empty, or with an error',
    (client) => Promise.all(['abc', '', 'de!'].map((word) => outcome(() => client.down(word)))),
    (seen) => {
      messages([['a', 'b', 'c'], [], ['d', 'e']])(seen);
      assert.equal(seen[2].code, status.ABORTED);
    },
  );

  replays(
    'a server stream that the client cancels goes as far as it went',
    (client) =>
      outcome(() => {
        const call = client.down('ab…');
        return call.on('data', (letter) => letter === 'b' && call.cancel());
      }),
    (seen) => assert.deepEqual([seen.messages, seen.code], [['a', 'b'], status.CANCELLED]),
  );

  replays(
    'client streams get their own answers',
    async (client) => [
      await upload(client, ['a', 'b']),
      await upload(client, ['a', 'b', 'c']),
      await upload(client, []),
    ],
    messages([['a b'], ['a b c'], ['']]),
  );

  replays(
    'a client stream that the server ends early gets its error',
    (client) => upload(client, ['a', 'stop'], { end: false }),
    (seen) => assert.equal(seen.details, 'stopped'),
  );

  replays(
    'conversations on one method each go their own way',
    async (client) => [
      await pingPong(client, ['a', 'b', 'c']),
      await pingPong(client, ['x', 'y']),
      await pingPong(client, ['a', 'z']),
      await pingPong(client, ['a', 'b']),
      await pingPong(client, ['q', 'bye']),
    ],
    messages([['A', 'B', 'C'], ['X', 'Y'], ['A', 'Z'], ['A', 'B'], ['Q']]),
  );

  replays(
    'a client may say everything without waiting for answers',
    (client) =>
      outcome(() => {
        const call = client.chat();
        for (let i = 0; i < 100; i++) call.write(`word ${i}`);
        return call.end();
      }),
    (seen) => assert.deepEqual([seen.messages.length, seen.messages[99]], [100, 'WORD 99']),
  );

  replays(
    'a conversation may begin with the server',
    (client) => pingPong(client, ['a', 'b'], { greeted: true }),
    messages([['welcome', 'A', 'B']]),
  );

  replays(
    'messages of megabytes pass',
    async (client) => [
      await outcome((done) => client.one('x'.repeat(3 << 20), done)),
      await pingPong(client, ['y'.repeat(2 << 20), 'z']),
    ],
    ([one, chat]) =>
      assert.deepEqual([one.messages[0].length, chat.messages[1]], [(3 << 20) + 6, 'Z']),
  );
}

test('an unrecorded call, and a conversation that departs, fail with the reason', async (t) => {
  const origin = await grpcOrigin(t, handlers, { secure: true });
  const { replay } = await recordThenReplay(t, origin, (proxy) =>
    pingPong(origin.client(proxy), ['a', 'b']),
  );
  const client = origin.client(replay);
  const unrecorded = await outcome((done) => client.one('ann', done));
  const unheardOf = await pingPong(client, ['n']);
  const departed = await pingPong(client, ['a', 'c']);
  assert.deepEqual(departed.messages, ['A']);
  for (const { code, details } of [unrecorded, unheardOf, departed]) {
    assert.equal(code, status.NOT_FOUND);
    assert.match(details, /^Recording not found.* POST https:\/\/localhost/);
  }
});

test('a unary call with another message is a loose hit', async (t) => {
  const origin = await grpcOrigin(t, handlers, { secure: false });
  const call = (proxy, name) => outcome((done) => origin.client(proxy).one(name, done));
  const { recorded, replay } = await recordThenReplay(t, origin, (proxy) => call(proxy, 'ann'));
  assert.deepEqual(await call(replay, 'bob'), recorded);
  assert.equal((await replay.journal())[0].result, 'loose-hit');
});

test('in cache, a conversation that departs goes on with the origin and is kept', async (t) => {
  const origin = await grpcOrigin(t, handlers, { secure: true });
  const proxy = await startProxy(t, { mode: 'cache' });
  const client = origin.client(proxy);
  const both = async () => [await pingPong(client, ['a', 'b']), await pingPong(client, ['a', 'z'])];
  const live = await both();
  assert.deepEqual([live[1].messages, live[1].code], [['A', 'Z'], status.OK]);
  origin.stop();
  assert.deepEqual(await both(), live);
});

test('an origin that is down is UNAVAILABLE, also on replay', async (t) => {
  const origin = await grpcOrigin(t, handlers, { secure: false });
  origin.stop();
  const call = (proxy) => outcome((done) => origin.client(proxy).one('ann', done));
  const { recorded, replay } = await recordThenReplay(t, origin, call);
  assert.equal(recorded.code, status.UNAVAILABLE);
  assert.match(recorded.details, /refused the connection/);
  assert.deepEqual(await call(replay), recorded);
});
