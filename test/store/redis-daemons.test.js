import assert from 'node:assert/strict';
import { test } from 'node:test';
import { control, send } from '../support/client.js';
import { startDaemon } from '../support/daemon.js';
import { startOrigin } from '../support/origin.js';
import { NEEDS_REDIS, startRedis } from '../support/redis.js';
import { exec, until } from '../support/tools.js';

const LARGE = Buffer.alloc(2_500_000, Buffer.from([0, 1, 2, 255, 254]));
const isReady = async (daemon) => (await control(daemon, 'GET', 'ready')).status === 200;

test('two daemons share recordings and repeat order, across an outage', NEEDS_REDIS, async (t) => {
  const redis = await startRedis(t, { password: 'hunter2-hunter2' });
  const steps = ['queued', 'running', 'done'];
  const origin = await startOrigin(t, (req, res) =>
    res.end(req.url === '/large' ? LARGE : steps.shift()),
  );
  const start = (mode) => startDaemon(t, ['-m', mode, '--store', redis.url]);
  const [first, second] = await Promise.all([start('record'), start('replay')]);
  const get = (daemon, path) => send(daemon, origin.url + path);

  await get(first, '/large');
  assert.ok((await get(second, '/large')).body.equals(LARGE));
  for (let n = 0; n < 3; n++) await get(first, '/job');
  await origin.stop();
  await control(first, 'PUT', 'mode', { mode: 'replay' });
  assert.equal((await get(second, '/job')).text, 'queued');

  await redis.stop();
  await until(async () => !(await isReady(first)) && !(await isReady(second)));
  for (const path of ['/job', '/unknown']) {
    const { status, text } = await get(second, path);
    assert.equal(status, 503);
    assert.match(text, /Redis at 127\.0\.0\.1:\d+ is unavailable/);
  }
  assert.equal((await control(second, 'GET', 'health')).status, 200);

  await redis.start();
  await until(async () => (await isReady(first)) && (await isReady(second)));
  assert.equal((await get(first, '/job')).text, 'running');
  assert.equal((await get(second, '/job')).text, 'done');
  assert.ok((await get(first, '/large')).body.equals(LARGE));
  for (const daemon of [first, second]) {
    await daemon.stop();
    assert.doesNotMatch(daemon.stdout + daemon.stderr, /hunter2/);
  }
});

test(
  'a daemon that starts while Redis is down is unready until it is up',
  NEEDS_REDIS,
  async (t) => {
    const redis = await startRedis(t);
    await redis.stop();
    const origin = await startOrigin(t, (_req, res) => res.end('ok'));
    const daemon = await startDaemon(t, ['--store', redis.url]);
    assert.equal(await isReady(daemon), false);
    assert.equal((await send(daemon, origin.url)).status, 503);
    assert.equal(origin.connections, 0);

    await redis.start();
    await until(() => isReady(daemon));
    assert.equal((await send(daemon, origin.url)).result, 'recorded');
    assert.equal((await send(daemon, origin.url)).result, 'hit');
    assert.equal(await daemon.stop(), 0);
  },
);

test('a script that never closes its stores still exits', NEEDS_REDIS, async (t) => {
  const redis = await startRedis(t);
  const script = `
    import { FileStore, RedisStore } from '${new URL('../../dist/index.js', import.meta.url)}';
    for (const store of [new FileStore('.'), new RedisStore('${redis.url}')]) {
      store.watch(() => {});
      for await (const item of store.list('none'));
      await store.sync('none');
    }
    console.log('done');`;
  const { code, stdout } = await exec(process.execPath, ['--input-type=module', '-e', script], {
    timeout: 30_000,
  });
  assert.deepEqual([code, stdout], [0, 'done\n']);
});
