import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { readBody } from '../../dist/exchange/body.js';
import { RedisStore } from '../../dist/store/redis-store.js';
import { NEEDS_REDIS, startRedis } from '../support/redis.js';
import { follow, listAll, recordingOf } from '../support/stores.js';
import { until } from '../support/tools.js';

const UNAVAILABLE = {
  name: 'StoreUnavailableError',
  message: /^Redis at 127\.0\.0\.1:\d+ is unavailable/,
};

function storeAt(t, url, options) {
  const store = new RedisStore(url, options);
  t.after(() => store.close());
  return store;
}

/** A store as a daemon uses it. */
async function attached(t, url) {
  const store = storeAt(t, url);
  await store.open({ write: true });
  await follow(store);
  return store;
}

describe('RedisStore', { ...NEEDS_REDIS, concurrency: 3 }, () => {
  test('a large body is kept in chunks, checked when read, and goes with its recording', async (t) => {
    const redis = await startRedis(t);
    const store = storeAt(t, redis.url);
    const id = await store.save('', recordingOf('/', Buffer.alloc(3 * 2 ** 20, 'x')));
    const [key] = await redis.command('KEYS', 'webreplay:bodies:*');
    const fields = await redis.command('HKEYS', key);
    assert.equal(fields.length, 12);
    assert.deepEqual(await redis.command('TTL', key), ['-1']);

    await redis.command('HDEL', key, fields[0]);
    await assert.rejects(
      readBody((await store.get('', id)).response.body),
      /does not fit its hash/,
    );
    await store.remove('', id);
    assert.deepEqual(await redis.command('KEYS', '*'), []);
  });

  test('a long list has each recording once, and an unreadable one is named and kept', async (t) => {
    const redis = await startRedis(t);
    const store = storeAt(t, redis.url);
    await Promise.all(Array.from({ length: 350 }, (_, n) => store.save('', recordingOf(`/${n}`))));
    await redis.command('HSET', 'webreplay:recordings:', 'NEW', '{"version":2}');
    const items = await listAll(store);
    assert.equal(items.length, 351);
    assert.match(items[0].problem, /^NEW in the Redis key webreplay:recordings:.*format version 2/);
    assert.equal(await store.remove('', 'NEW'), false);
    assert.notEqual(await store.save('', recordingOf('/'), 'NEW'), 'NEW');
  });

  test('databases are apart', async (t) => {
    const redis = await startRedis(t);
    const { synced } = await follow(storeAt(t, `${redis.url}/1`));
    await storeAt(t, `${redis.url}/2`).save('', recordingOf('/'));
    assert.deepEqual(await synced(), []);
    assert.deepEqual(await storeAt(t, `${redis.url}/1`).cassettes(), []);
  });

  test('daemons share repeats, and never get the same one', async (t) => {
    const { url } = await startRedis(t);
    const [a, b] = [(await attached(t, url)).repeats, (await attached(t, url)).repeats];
    const all = await Promise.all(
      Array.from({ length: 40 }, (_, n) => (n % 2 ? a : b).advance('', 'race')),
    );
    assert.equal(new Set(all.map(({ repeat }) => repeat)).size, 40);

    assert.deepEqual(await a.advance('suite', 'poll', 'queued'), { repeat: 1 });
    assert.deepEqual(await b.advance('suite', 'poll'), { repeat: 2, previous: 'queued' });
    assert.deepEqual(await a.advance('suite', 'poll', 'done'), { repeat: 3 });
    await b.reset('suite');
    assert.deepEqual([await a.count('suite', 'poll'), await a.count('', 'race')], [0, 40]);
    await b.reset();
    assert.equal(await a.count('', 'race'), 0);
  });

  test('counts last while any daemon is attached, and the first of a new lot starts afresh', async (t) => {
    const redis = await startRedis(t);
    const first = await attached(t, redis.url);
    await first.repeats.advance('', 'poll');
    const command = storeAt(t, redis.url);
    await command.open({ write: false });
    await listAll(command);
    const second = await attached(t, redis.url);
    await first.close();
    const third = await attached(t, redis.url);
    assert.equal(await third.repeats.count('', 'poll'), 1);

    await Promise.all([second.close(), third.close()]);
    await until(async () => (await redis.command('PUBSUB', 'CHANNELS')).length === 0);
    assert.equal(await (await attached(t, redis.url)).repeats.count('', 'poll'), 0);
  });

  test('an outage fails every call, and ends by itself with a refresh and the counts kept', async (t) => {
    const redis = await startRedis(t);
    const store = storeAt(t, redis.url);
    const { changes, synced } = await follow(store);
    const id = await store.save('', recordingOf('/'));
    await store.repeats.advance('', 'poll');
    assert.equal(store.outage(), undefined);

    await redis.stop();
    assert.match(await until(() => store.outage()), UNAVAILABLE.message);
    const calls = [
      store.get('', id),
      store.sync(''),
      listAll(store),
      store.save('', recordingOf('/')),
      store.repeats.count('', 'poll'),
    ];
    await Promise.all(calls.map((call) => assert.rejects(call, UNAVAILABLE)));

    await redis.start();
    await until(() => store.outage() === undefined);
    assert.deepEqual(changes.splice(0), [{ cassette: '' }]);
    assert.equal(await store.repeats.count('', 'poll'), 1);
    await storeAt(t, redis.url).remove('', id);
    assert.deepEqual(await synced(), [id]);
  });

  test('a store that opens while Redis is down is ready once it is up', async (t) => {
    const redis = await startRedis(t);
    await redis.stop();
    const store = storeAt(t, redis.url);
    await assert.rejects(store.open({ write: true }), UNAVAILABLE);
    assert.match(store.outage(), /ECONNREFUSED/);
    await redis.start();
    await until(() => store.outage() === undefined);
    assert.deepEqual(await store.cassettes(), []);
  });

  test('a server that hangs counts as down, in use, when idle and at the start', async (t) => {
    const redis = await startRedis(t);
    const [busy, idle, late] = [1, 2, 3].map(() => storeAt(t, redis.url, { timeoutMs: 500 }));
    for (const store of [busy, idle])
      await until(() =>
        store.open().then(
          () => true,
          () => false,
        ),
      );
    redis.child.kill('SIGSTOP');
    await Promise.all(
      [busy.cassettes(), late.open()].map((call) => assert.rejects(call, UNAVAILABLE)),
    );
    assert.match(await until(() => idle.outage()), /no answer in 500 ms/);
    redis.child.kill('SIGCONT');
    await until(() => [busy, idle, late].every((store) => store.outage() === undefined));
  });

  test('a wrong password is final, and no message holds a password', async (t) => {
    const redis = await startRedis(t, { password: 'right p@ss' });
    for (const url of [
      `redis://:wrong-pass@127.0.0.1:${redis.port}`,
      `redis://127.0.0.1:${redis.port}`,
    ]) {
      await assert.rejects(storeAt(t, url).open(), {
        name: 'WebReplayError',
        message: `Redis at 127.0.0.1:${redis.port} did not accept the user and password; put the right ones in its URL.`,
      });
    }
    const store = await attached(t, redis.url);
    await redis.stop();
    assert.doesNotMatch(await until(() => store.outage()), /right|p%40ss/);
  });

  test('a full Redis fails the save with its reason, and goes on serving', async (t) => {
    const redis = await startRedis(t);
    const store = storeAt(t, redis.url);
    const id = await store.save('', recordingOf('/'));
    await redis.command('CONFIG', 'SET', 'maxmemory', '1');
    await assert.rejects(store.save('', recordingOf('/more')), {
      name: 'WebReplayError',
      message: /OOM/,
    });
    assert.equal(store.outage(), undefined);
    assert.deepEqual(await store.get('', id), recordingOf('/'));
  });
});
