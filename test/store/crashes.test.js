import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { basename } from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import { send } from '../support/client.js';
import { startDaemon, webreplay } from '../support/daemon.js';
import { startOrigin } from '../support/origin.js';
import { scratch } from '../support/scratch.js';
import { sharedCaDir } from '../support/shared-ca.js';
import { fileStore, listAll } from '../support/stores.js';

/** Each URL has a body of its own. Some are large enough for a body file. */
function bodyFor(path) {
  return Buffer.alloc(path.endsWith('/large') ? 2 ** 20 + 1 : 3000, `${path}\n`);
}

function startAnswering(t) {
  return startOrigin(t, (req, res) => {
    const body = bodyFor(req.url);
    res.writeHead(200, req.url.length % 2 ? { 'Content-Length': body.length } : {}).end(body);
  });
}

function inLanes(count, items, work) {
  const queue = items.values();
  return Promise.all(
    Array.from({ length: count }, async () => {
      for (const item of queue) await work(item);
    }),
  );
}

async function assertReplays(t, dir, origin, paths) {
  await origin.stop();
  const daemon = await startDaemon(t, ['-m', 'replay', '--log-level', 'warn'], { dir });
  await inLanes(8, paths, async (path) => {
    const { result, body } = await send(daemon, origin.url + path);
    assert.equal(result, 'hit', path);
    assert.ok(body.equals(bodyFor(path)), path);
  });
  const problems = (await listAll(fileStore(t, { dir }).store)).filter((item) => item.problem);
  assert.deepEqual(problems, []);
  const files = readdirSync(dir, { recursive: true }).map((path) => basename(path));
  assert.deepEqual(
    files.filter((name) => name.endsWith('.tmp')),
    [],
  );
}

test('what a client received in full survives kill -9, fifty times over', async (t) => {
  const origin = await startAnswering(t);
  const dir = scratch();
  await webreplay(['ca', '--ca-dir', sharedCaDir()]);
  const moment = fc.record({ answers: fc.integer({ min: 1, max: 16 }), ms: fc.nat(6) });
  const rounds = fc.sample(moment, { seed: 9, numRuns: 50, unbiased: true }).entries();
  const received = [];

  await inLanes(4, [...rounds], async ([round, { answers, ms }]) => {
    const daemon = await startDaemon(t, ['-m', round % 2 ? 'record' : 'cache'], { dir });
    let sent = 0;
    let left = answers;
    const client = async () => {
      for (;;) {
        const path = `/${round}/${++sent}${sent % 12 === 4 ? '/large' : ''}`;
        const answer = await send(daemon, origin.url + path).catch((error) =>
          assert.ok(daemon.child.killed, error),
        );
        if (!answer) return;
        received.push(path);
        if (--left === 0) setTimeout(() => daemon.child.kill('SIGKILL'), ms);
      }
    };
    await Promise.all(Array.from({ length: 6 }, client));
    assert.equal(await daemon.exited, 'SIGKILL');
  });
  assert.ok(received.some((path) => path.endsWith('/large')));
  await assertReplays(t, dir, origin, received);
});

test('four daemons record the same and different URLs into one folder', async (t) => {
  const origin = await startAnswering(t);
  const dir = scratch();
  const modes = ['record', 'record', 'cache', 'cache'];
  const daemons = await Promise.all(modes.map((mode) => startDaemon(t, ['-m', mode], { dir })));
  const pathsOf = (owner) =>
    Array.from({ length: 30 }, (_, n) => `/${n % 2 ? owner : 'all'}/${n}${n < 4 ? '/large' : ''}`);
  await Promise.all(
    daemons.map((daemon, owner) =>
      inLanes(4, pathsOf(owner), async (path) =>
        assert.ok((await send(daemon, origin.url + path)).body.equals(bodyFor(path))),
      ),
    ),
  );
  // What one has just recorded, another serves without asking the origin.
  for (const path of pathsOf(0))
    assert.equal((await send(daemons[3], origin.url + path)).result, 'hit');
  assert.deepEqual(await Promise.all(daemons.map((daemon) => daemon.stop())), [0, 0, 0, 0]);
  await assertReplays(t, dir, origin, [0, 1, 2, 3].flatMap(pathsOf));
});
