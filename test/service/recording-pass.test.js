import assert from 'node:assert/strict';
import { test } from 'node:test';
import { control, send } from '../support/client.js';
import { startOrigin } from '../support/origin.js';
import { NEEDS_REDIS, startRedis } from '../support/redis.js';
import { readRecordings } from '../support/scratch.js';
import { until } from '../support/tools.js';
import { isGone, pids, startWorkers, texts } from '../support/workers.js';

/** Answers with what `script` holds next. `null` drops the connection. */
async function scripted(t) {
  const script = [];
  const origin = await startOrigin(t, (req, res) => {
    const next = script.shift();
    if (next === null) req.socket.destroy();
    else res.setHeader('Connection', 'close').end(next);
  });
  return { script, url: origin.url };
}

function stored(daemon) {
  return readRecordings(daemon.dir)
    .sort((a, b) => (a.sequence ?? 1) - (b.sequence ?? 1))
    .map(
      ({ response }) => response && Buffer.from(response.body, response.bodyEncoding ?? 'base64'),
    )
    .map(String);
}

async function reloadFully(daemon) {
  const old = await pids(daemon);
  assert.equal((await control(daemon, 'POST', 'reload')).status, 200);
  await until(() => old.every(isGone));
}

test('a recording pass is one pass for all workers', async (t) => {
  const { script, url } = await scripted(t);
  const daemon = await startWorkers(t, ['-m', 'record']);
  const record = (...answers) => {
    script.push(...answers);
    return texts(daemon, url, answers.length);
  };
  const reset = () => control(daemon, 'POST', 'reset');

  await t.test("a failure in one worker keeps the other from pruning what's left", async () => {
    await record('a', 'b', 'c');
    await reset();
    await record('a', null);
    await reset();
    assert.deepEqual(stored(daemon), ['a', 'b', 'c']);
  });

  await t.test('a reload prunes nothing, and the end of the pass still does', async () => {
    await record('a', 'b');
    await reloadFully(daemon);
    assert.deepEqual(stored(daemon), ['a', 'b', 'c']);
    await reset();
    assert.deepEqual(stored(daemon), ['a', 'b']);
  });

  await t.test('a sequence goes on across a reload', async () => {
    await record('x');
    await reloadFully(daemon);
    await record('y', 'y', 'z');
    await control(daemon, 'PUT', 'mode', { mode: 'replay' });
    assert.deepEqual(await texts(daemon, url, 4), ['x', 'y', 'y', 'z']);
  });

  await t.test('answers that are recorded at once over older ones are all kept', async () => {
    await control(daemon, 'PUT', 'mode', { mode: 'record' });
    for (const round of 'pqr') {
      const answers = [...'01234567'].map((digit) => round + digit);
      script.push(...answers);
      await Promise.all(answers.map(() => send(daemon, url)));
      await reset();
      assert.deepEqual(stored(daemon).sort(), answers);
    }
  });

  await t.test('a stop ends the pass', async () => {
    const [first] = stored(daemon);
    await record(first);
    assert.equal(await daemon.stop(), 0);
    assert.deepEqual(stored(daemon), [first]);
  });
});

test('workers on Redis share its repeat order, and a reset', NEEDS_REDIS, async (t) => {
  const { script, url } = await scripted(t);
  const redis = await startRedis(t);
  const daemon = await startWorkers(t, ['-m', 'record', '--store', redis.url]);
  script.push('a', 'b', 'c');
  await texts(daemon, url, 3);
  await control(daemon, 'PUT', 'mode', { mode: 'replay' });
  assert.deepEqual(await texts(daemon, url, 1), ['a']);
  await reloadFully(daemon);
  assert.deepEqual(await texts(daemon, url, 3), ['b', 'c', 'c']);
  await control(daemon, 'POST', 'reset');
  assert.deepEqual(await texts(daemon, url, 2), ['a', 'b']);

  await redis.stop();
  await until(async () => (await control(daemon, 'GET', 'ready')).status === 503);
  assert.equal((await control(daemon, 'POST', 'reset')).status, 503);
  await redis.start();
  await until(async () => (await send(daemon, url)).text === 'c');
  assert.equal(await daemon.stop(), 0);
});
