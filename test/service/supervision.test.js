import assert from 'node:assert/strict';
import { test } from 'node:test';
import { control, send } from '../support/client.js';
import { startDaemon } from '../support/daemon.js';
import { startOrigin } from '../support/origin.js';
import { until } from '../support/tools.js';
import {
  isGone,
  metrics,
  pids,
  replaced,
  startLoad,
  startWorkers,
  status,
  texts,
  withConfig,
} from '../support/workers.js';

const restarts = async (daemon, reason) =>
  (await metrics(daemon))[`webreplay_worker_restarts_total{reason="${reason}"}`];

/** A worker that is asked for /spin prints its pid, and never returns to its event loop. */
const SPINS = `
  import { writeSync } from 'node:fs';
  export default {
    liveResponder({ uri }) {
      if (!uri.endsWith('/spin')) return { statusCode: 200, body: 'ok' };
      writeSync(1, 'spinning ' + process.pid + '\\n');
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
    },
  };`;

async function getOneStuck(daemon) {
  send(daemon, 'http://app.test/spin').catch(() => {});
  return Number(await until(() => /spinning (\d+)\n/.exec(daemon.stdout)?.[1]));
}

test('workers that die are replaced', async (t) => {
  const origin = await startOrigin(t, (_req, res) => res.end('ok'), { protocol: 'https' });
  const daemon = await startWorkers(t, ['--log-level', 'warn']);

  await t.test('with one killed under load, new requests are answered', async () => {
    const load = startLoad(t, daemon, origin.url);
    await load.more();
    const before = await status(daemon);
    const { pid } = before.workers[0];
    process.kill(pid, 'SIGKILL');
    assert.deepEqual(await texts(daemon, origin.url, 4), ['ok', 'ok', 'ok', 'ok']);
    await load.stop();
    assert.ok(load.failures.length <= 6, `only the tunnels to that worker fail: ${load.failures}`);
    await replaced(daemon, [pid]);
    assert.ok((await status(daemon)).hits > before.hits);
    assert.equal(await restarts(daemon, 'crash'), 1);
    assert.match(daemon.stderr, new RegExp(`Worker ${pid} was killed by SIGKILL`));
  });

  await t.test('with all killed, the port, the mode and the counters stay', async () => {
    const before = (await control(daemon, 'PUT', 'mode', { mode: 'replay' })).json;
    for (const { pid } of before.workers) process.kill(pid, 'SIGKILL');
    assert.equal((await send(daemon, `${origin.url}/new`)).result, 'miss');
    assert.equal((await status(daemon)).hits, before.hits);
  });

  await t.test('one that gets SIGTERM makes way for another', async () => {
    const [pid] = await replaced(daemon, []);
    process.kill(pid, 'SIGTERM');
    await until(() => isGone(pid));
    assert.equal((await pids(daemon)).length, 2);
    assert.equal(await restarts(daemon, 'signal'), 1);
  });

  assert.equal(await daemon.stop(), 0);
});

test('a worker that stops answering is replaced, and its next client goes to another', async (t) => {
  const daemon = await startWorkers(t, ['--worker-timeout', '3s'], { cwd: withConfig(SPINS) });
  const stuck = await getOneStuck(daemon);
  assert.deepEqual(await texts(daemon, 'http://app.test/', 3), ['ok', 'ok', 'ok']);
  await replaced(daemon, [stuck]);
  assert.ok(isGone(stuck));
  // On an overloaded machine, the other may have been slow to answer too.
  assert.ok((await restarts(daemon, 'unresponsive')) >= 1);
});

test('too many failures stop the daemon with a code that is not 0', async (t) => {
  const daemon = await startWorkers(t, ['--max-failures', '1']);
  const [first, second] = await pids(daemon);
  process.kill(first, 'SIGKILL');
  const all = await replaced(daemon, [first]);
  process.kill(second, 'SIGKILL');
  assert.equal(await daemon.exited, 1);
  assert.match(daemon.stderr, /\nThe daemon stopped, since workers failed 2 times in 60 seconds/);
  assert.ok(all.every(isGone));
});

test('failures from before the window do not count', async (t) => {
  const limits = ['--max-failures', '1', '--failure-window', '1ms'];
  const daemon = await startDaemon(t, ['--workers', '1', ...limits]);
  for (const _ of [1, 2]) {
    const [pid] = await pids(daemon);
    process.kill(pid, 'SIGKILL');
    await replaced(daemon, [pid], 1);
  }
  assert.equal(await daemon.stop(), 0);
});

test('workers that can no longer start stop the daemon, with their cause', async (t) => {
  const cwd = withConfig(SPINS);
  const daemon = await startDaemon(t, ['--workers', '1', '--max-failures', '2'], { cwd });
  withConfig('export default {};', cwd);
  process.kill((await pids(daemon))[0], 'SIGKILL');
  assert.equal(await daemon.exited, 1);
  assert.match(daemon.stderr, /The last: .*The config no longer has its liveResponder/);
});

test('no worker outlives a supervisor that is killed, not even a stuck one', async (t) => {
  const daemon = await startWorkers(t, [], { cwd: withConfig(SPINS) });
  const all = await pids(daemon);
  assert.ok(all.includes(await getOneStuck(daemon)));
  daemon.child.kill('SIGKILL');
  await until(() => all.every(isGone), 'the workers to end');
});
