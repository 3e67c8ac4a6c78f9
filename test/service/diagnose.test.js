import assert from 'node:assert/strict';
import { chmodSync, mkdirSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { control, send } from '../support/client.js';
import { startDaemon, webreplay } from '../support/daemon.js';
import { scratch } from '../support/scratch.js';
import { pids, startWorkers, withConfig } from '../support/workers.js';

const FOLDER = `webreplay-${process.geteuid()}`;
const modeOf = (path) => statSync(path).mode & 0o777;

function ownFolders() {
  const dir = scratch();
  return { XDG_RUNTIME_DIR: dir, TMPDIR: dir };
}

function diagnose(daemon, env, ...args) {
  return webreplay(['diagnose', ...args, '-p', `${daemon.port}`], { env });
}

test('diagnose looks into a single process', async (t) => {
  const env = ownFolders();
  const cwd = withConfig(`
    function churn() { globalThis.last = Array.from({ length: 50_000 }, (_, i) => ({ i })); }
    setInterval(churn, 50).unref();
    export default {};`);
  const daemon = await startDaemon(t, ['--token', 'token-on-the-line'], {
    cwd,
    env: { ...env, API_KEY: 'key-in-the-environment' },
  });
  const folder = join(env.TMPDIR, FOLDER);

  await t.test('for a report, without the environment or the command line', async () => {
    const file = (await diagnose(daemon, env, 'report')).stdout.trim();
    const text = readFileSync(file, 'utf8');
    assert.equal(JSON.parse(text).header.processId, daemon.child.pid);
    assert.doesNotMatch(text, /key-in-the-environment|token-on-the-line/);
    assert.equal(modeOf(file), 0o600);
  });

  await t.test('for the call paths that allocate most', async () => {
    const { stdout } = await diagnose(daemon, env, 'allocations', '--seconds', '0.5');
    assert.match(stdout, /^Process \d+ allocated most in:\n +\d+ KB {2}/);
    assert.match(stdout, /churn \S+webreplay\.config\.mjs/);
    assert.equal(modeOf(stdout.trim().split('\n').at(-1)), 0o600);
  });

  await t.test('through a folder that is private, and through no route', async () => {
    assert.equal(modeOf(folder), 0o700);
    const headers = { Authorization: 'Bearer token-on-the-line' };
    for (const route of ['diagnose', 'heap', 'report'])
      assert.equal((await control(daemon, 'GET', route, undefined, headers)).status, 404);
  });

  await t.test('and names what is wrong with a request', async () => {
    for (const [args, code, sentence] of [
      [['report', '--pid', '1'], 2, /--pid must name a process that serves this port: \d+/],
      [['allocations', '--seconds', 'soon'], 2, /must be a number above 0/],
      [['report', '-o', join(cwd, 'webreplay.config.mjs')], 1, /can't be made \(EEXIST\)/],
    ]) {
      const outcome = await diagnose(daemon, env, ...args);
      assert.match(outcome.stderr, sentence);
      assert.equal(outcome.code, code);
    }
  });

  await daemon.stop();
  assert.deepEqual(readdirSync(folder), []);
  assert.match((await diagnose(daemon, env, 'report')).stderr, /runs no daemon on port \d+/);
});

test('diagnose covers each worker, or the one that is named', async (t) => {
  const env = { ...ownFolders(), API_KEY: 'key-in-the-environment' };
  const daemon = await startWorkers(t, ['-m', 'replay'], { env });
  const all = await pids(daemon);
  const reports = JSON.parse((await diagnose(daemon, env, 'report', '--json')).stdout);
  assert.deepEqual(new Set(reports.map(({ pid }) => pid)), new Set(all));
  for (const { file } of reports) assert.doesNotMatch(readFileSync(file, 'utf8'), /key-in-the/);

  const file = (await diagnose(daemon, env, 'heap', '--pid', `${all[0]}`)).stdout.trim();
  assert.match(file, new RegExp(`^[^\n]+-${all[0]}\\.heapsnapshot$`));
  assert.ok(JSON.parse(readFileSync(file, 'utf8')).snapshot.node_count > 1000);
  assert.equal(modeOf(file), 0o600);
  assert.equal((await send(daemon, 'http://app.test/')).result, 'miss');
  assert.deepEqual(await pids(daemon), all);
});

test('a folder that others can enter gets no socket, and the daemon still serves', async (t) => {
  const env = ownFolders();
  const folder = join(env.TMPDIR, FOLDER);
  mkdirSync(folder);
  chmodSync(folder, 0o777);
  const daemon = await startDaemon(t, [], { env });
  assert.equal((await control(daemon, 'GET', 'ready')).status, 200);
  assert.deepEqual(readdirSync(folder), []);
  assert.equal((await diagnose(daemon, env, 'report')).code, 1);
});
