import assert from 'node:assert/strict';
import { test } from 'node:test';
import { send } from '../support/client.js';
import { startDaemon, webreplay } from '../support/daemon.js';
import { json, startOrigin } from '../support/origin.js';
import { sharedCaDir } from '../support/shared-ca.js';

test('status and mode talk to a running daemon, which logs a line for each exchange', async (t) => {
  const origin = await startOrigin(t, (_req, res) => json(res, 1), { protocol: 'https' });
  const daemon = await startDaemon(t);
  const port = ['-p', `${daemon.port}`];
  assert.ok(daemon.stdout.includes(daemon.caPath));
  await send(daemon, `${origin.url}/a`);
  assert.equal((await webreplay(['mode', 'Replay', ...port])).stdout, 'replay\n');
  await send(daemon, `${origin.url}/a`);
  await send(daemon, `${origin.url}/b`);

  const { mode, recordings, hits, misses, recorded, workers } = JSON.parse(
    (await webreplay(['status', '--json', ...port])).stdout,
  );
  assert.deepEqual([mode, recordings, hits, misses, recorded], ['replay', 1, 1, 1, 1]);
  assert.equal(workers[0].pid, daemon.child.pid);
  assert.match((await webreplay(['status', ...port])).stdout, /^misses +1$/m);
  assert.equal((await webreplay(['mode', 'sideways', ...port])).code, 2);

  assert.equal(await daemon.stop(), 0);
  const lines = daemon.stderr
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
    .filter((line) => line.result);
  assert.deepEqual(
    lines.map(({ result, method, url, status, ms }) => [result, method, url, status, typeof ms]),
    [
      ['recorded', 'GET', `${origin.url}/a`, 200, 'number'],
      ['hit', 'GET', `${origin.url}/a`, 200, 'number'],
      ['miss', 'GET', `${origin.url}/b`, 404, 'number'],
    ],
  );
  const gone = await webreplay(['status', ...port]);
  assert.equal(gone.code, 1);
  assert.match(gone.stderr, /^No daemon is listening at /);
});

test('status passes the token, and says when it lacks one', async (t) => {
  const daemon = await startDaemon(t, ['--token', 'open-sesame']);
  const status = (...args) => webreplay(['status', '-p', `${daemon.port}`, ...args]);
  assert.match((await status()).stderr, /needs its token/);
  assert.equal((await status('--token', 'open-sesame')).code, 0);
  assert.equal((await status('--ready')).stdout, 'ready\n');
  assert.ok(!daemon.stdout.includes('open-sesame'));
});

test('a port that another server has is named', async (t) => {
  const other = await startOrigin(t, (_req, res) => json(res, { status: 'fine' }));
  const port = ['-p', `${other.port}`];
  const start = await webreplay([...port, '--ca-dir', sharedCaDir()]);
  assert.equal(start.code, 1);
  assert.match(start.stderr, new RegExp(`^Port ${other.port} is in use\\. [^\\n]*\\n$`));
  assert.match((await webreplay(['status', ...port])).stderr, /is not webreplay/);
});
