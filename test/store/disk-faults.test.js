import assert from 'node:assert/strict';
import { chmodSync, existsSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { control, send } from '../support/client.js';
import { startDaemon } from '../support/daemon.js';
import { startOrigin } from '../support/origin.js';
import { recordingNames, scratch } from '../support/scratch.js';
import { exec, needs, until } from '../support/tools.js';

const POSIX = { skip: process.platform === 'win32' && 'needs POSIX permissions' };

/** `/N` is answered with N bytes. */
async function sizedOrigin(t) {
  const origin = await startOrigin(t, (req, res) =>
    res.end(Buffer.alloc(Number(req.url.slice(1)), 'x')),
  );
  return async (daemon, size) => {
    const { status, body, result } = await send(daemon, `${origin.url}/${size}`);
    assert.deepEqual([status, body.length], [200, size]);
    return result;
  };
}

async function assertCounted(daemon, storeErrors, cause) {
  await until(() => cause.test(daemon.stderr));
  assert.equal((await control(daemon, 'GET', 'status')).json.storeErrors, storeErrors);
}

test(
  'when the disk fills, clients get their answers and nothing is torn',
  needs('prlimit'),
  async (t) => {
    const get = await sizedOrigin(t);
    const daemon = await startDaemon(t);
    // Like a full disk, this lets a write begin and then fails it.
    const limitFiles = async (bytes) =>
      assert.equal(
        (await exec('prlimit', ['--pid', `${daemon.child.pid}`, `--fsize=${bytes}:`])).code,
        0,
      );
    await get(daemon, 1);
    const before = readdirSync(daemon.dir);

    await limitFiles(2000);
    for (const size of [5000, 3_000_000]) await get(daemon, size);
    assert.equal(await get(daemon, 1), 'hit');
    assert.deepEqual(readdirSync(daemon.dir), before);
    await assertCounted(daemon, 2, /Can't write to .*EFBIG/);

    await limitFiles('unlimited');
    for (const size of [5000, 3_000_000]) {
      assert.equal(await get(daemon, size), 'recorded');
      assert.equal(await get(daemon, size), 'hit');
    }
    assert.equal(await daemon.stop(), 1);
  },
);

test(
  'a folder that turns read-only fails only the saves, until it is writable',
  POSIX,
  async (t) => {
    const get = await sizedOrigin(t);
    // Permissions don't bind root, so the daemon gives it up when told to.
    const preload = join(scratch(), 'drop-root.cjs');
    writeFileSync(
      preload,
      `process.on('SIGUSR2', () => {
      if (process.getuid() === 0) process.setuid(65534);
      console.error('not root');
    });`,
    );
    const daemon = await startDaemon(t, [], { env: { NODE_OPTIONS: `--require "${preload}"` } });
    await get(daemon, 1);
    await control(daemon, 'GET', 'status');
    daemon.child.kill('SIGUSR2');
    await until(() => daemon.stderr.includes('not root'));

    chmodSync(dirname(daemon.dir), 0o711);
    chmodSync(daemon.dir, 0o555);
    await get(daemon, 2);
    assert.equal(await get(daemon, 1), 'hit');
    await assertCounted(daemon, 1, /Can't write to .*permission is denied/);

    chmodSync(daemon.dir, 0o777);
    assert.equal(await get(daemon, 2), 'recorded');
    assert.equal(recordingNames(daemon.dir).length, 2);
    assert.equal(await daemon.stop(), 1);
  },
);

test('replay creates no folder, and recording names one that cannot be made', async (t) => {
  const dir = join(scratch(), 'none');
  const daemon = await startDaemon(t, ['-m', 'replay'], { dir });
  const headers = { 'Webreplay-Cassette': 'A title' };
  assert.equal((await send(daemon, 'http://127.0.0.1:1/', { headers })).result, 'miss');
  await daemon.stop();
  assert.equal(existsSync(dir), false);

  writeFileSync(dir, '');
  await assert.rejects(
    startDaemon(t, [], { dir }),
    /ended with 1: .*Can't write to .*none: a file stands/,
  );
});
