import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { control, send } from '../support/client.js';
import { startDaemon, webreplay } from '../support/daemon.js';
import { startOrigin } from '../support/origin.js';
import { until } from '../support/tools.js';
import {
  heldAnswers,
  isGone,
  metrics,
  pids,
  replaced,
  startLoad,
  startWorkers,
  status,
  withConfig,
} from '../support/workers.js';

const reload = (daemon) => webreplay(['reload', '-p', `${daemon.port}`]);

test('a reload under load drops no request, slow ones included, and loses no count', async (t) => {
  const held = heldAnswers();
  const slowOrigin = await startOrigin(t, held.handler);
  const origin = await startOrigin(t, (_req, res) => res.end('ok'), { protocol: 'https' });
  const daemon = await startWorkers(t, ['--drain-timeout', '1', '--log-level', 'warn']);
  const old = await pids(daemon);
  const load = startLoad(t, daemon, origin.url);
  const slow = send(daemon, slowOrigin.url);
  await Promise.all([held.arrived, load.more()]);

  const { code, stdout } = await reload(daemon);
  assert.deepEqual([code, stdout], [0, 'Reloaded.\n']);
  const now = await pids(daemon);
  assert.equal(now.filter((pid) => !old.includes(pid)).length, 2);
  await load.more();
  held.release('slow');
  assert.equal((await slow).text, 'slow');
  await until(() => old.every(isGone));
  await load.stop();

  assert.deepEqual(load.failures, []);
  const { hits, recorded } = await status(daemon);
  assert.equal(hits + recorded, load.answered + 1);
  assert.equal((await metrics(daemon))['webreplay_worker_restarts_total{reason="reload"}'], 2);
  assert.equal(await daemon.stop(), 0);
  assert.equal(daemon.stderr, '');
});

test('a reload takes up the config', async (t) => {
  const { url } = await startOrigin(t, (_req, res) => res.end('live'));
  const cwd = withConfig({ workers: 1 });
  const daemon = await startDaemon(t, [], { cwd });

  await t.test('on SIGHUP, and keeps the mode and cassette that were set since', async () => {
    await control(daemon, 'PUT', 'mode', { mode: 'replay' });
    await control(daemon, 'PUT', 'cassette', { name: 'nightly' });
    const old = await pids(daemon);
    withConfig({ workers: 2, missStatus: 418 }, cwd);
    daemon.child.kill('SIGHUP');
    await replaced(daemon, old);
    for (const _ of [1, 2]) assert.equal((await send(daemon, url)).status, 418);
    assert.equal((await status(daemon)).cassette, 'nightly');
  });

  await t.test('but not a bad one, and says why', async () => {
    const old = await pids(daemon);
    for (const [config, cause] of [
      [{ workers: 2, missStatus: 'teapot' }, /"missStatus" in webreplay.config.json must be/],
      [{ workers: 2, clientCert: 'absent.pem' }, /absent\.pem/],
      [{ workers: 2, store: 'memory' }, /Workers can't share the memory store/],
      [{ workers: 2, host: 'localhost' }, /can't change --host/],
      [{}, /can't do away with --workers/],
    ]) {
      withConfig(config, cwd);
      const { code, stderr } = await reload(daemon);
      assert.equal(code, 1);
      assert.match(stderr, /^The reload changed nothing: .*\n$/);
      assert.match(stderr, cause);
    }
    assert.deepEqual(await pids(daemon), old);
  });

  await t.test('which a crash does not bring in either', async () => {
    withConfig({ missStatus: 'teapot' }, cwd);
    const [pid] = await pids(daemon);
    process.kill(pid, 'SIGKILL');
    await replaced(daemon, [pid]);
    for (const _ of [1, 2]) assert.equal((await send(daemon, url)).status, 418);
  });

  await t.test('with another store, where sequences start afresh', async () => {
    await control(daemon, 'PUT', 'mode', { mode: 'record' });
    await send(daemon, url);
    withConfig({ workers: 1, cassetteFile: 'all.json' }, cwd);
    assert.equal((await reload(daemon)).code, 0);
    assert.equal((await send(daemon, url)).result, 'recorded');
    assert.doesNotMatch(readFileSync(join(cwd, 'all.json'), 'utf8'), /"sequence"/);
  });

  await t.test('with its mode, once that has changed in it', async () => {
    withConfig({ workers: 1, mode: 'passthrough' }, cwd);
    assert.equal((await reload(daemon)).code, 0);
    assert.equal((await send(daemon, url)).result, 'forwarded');
    assert.equal((await pids(daemon)).length, 1);
  });
});

test('a stop does not wait long for a request on a worker that was replaced', async (t) => {
  const held = heldAnswers();
  const origin = await startOrigin(t, held.handler);
  const daemon = await startDaemon(t, ['--workers', '1', '--drain-timeout', '100']);
  const cut = assert.rejects(send(daemon, origin.url));
  await held.arrived;
  await control(daemon, 'POST', 'reload');
  assert.equal((await metrics(daemon))['webreplay_workers{state="draining"}'], 1);
  assert.equal(await daemon.stop(), 0);
  await cut;
});

test('a single process says that it can not reload, and serves on', async (t) => {
  const daemon = await startDaemon(t);
  const { code, stderr } = await reload(daemon);
  assert.equal(code, 2);
  assert.match(stderr, /^A single process has no workers to replace\./);
  daemon.child.kill('SIGHUP');
  await until(() => daemon.stderr.includes('A single process has no workers'));
  assert.deepEqual(await pids(daemon), [daemon.child.pid]);
});
