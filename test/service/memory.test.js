import assert from 'node:assert/strict';
import { test } from 'node:test';
import { LeakWatch } from '../../dist/service/supervisor/leak-watch.js';
import { send } from '../support/client.js';
import { startDaemon } from '../support/daemon.js';
import { until } from '../support/tools.js';
import { isGone, metrics, pids, replaced, withConfig } from '../support/workers.js';

const MB = 2 ** 20;
const OFTEN = ['--workers', '1', '--memory-interval', '20ms'];

/** Keeps as many megabytes as the path says, for good. */
const LEAKS = `
  const kept = [];
  export default {
    mode: 'passthrough',
    liveResponder({ uri }) {
      kept.push(Buffer.alloc(Number(uri.split('/').pop()) * ${MB}, 1));
      return { statusCode: 200, body: 'ok' };
    },
  };`;

test('a worker over --max-memory is drained and replaced, which is no failure', async (t) => {
  const args = [...OFTEN, '--max-memory', '250MB', '--max-failures', '0'];
  const daemon = await startDaemon(t, args, { cwd: withConfig(LEAKS) });
  const [pid] = await pids(daemon);
  assert.equal((await send(daemon, 'http://app.test/250')).text, 'ok');
  await replaced(daemon, [pid], 1);
  await until(() => isGone(pid));
  assert.equal((await metrics(daemon))['webreplay_worker_restarts_total{reason="memory"}'], 1);
  assert.match(daemon.stderr, /uses \d+ MB, which is over --max-memory/);
  assert.equal(await daemon.stop(), 0);
});

test('a worker whose peak keeps rising is replaced', async (t) => {
  const daemon = await startDaemon(t, [...OFTEN, '--leak-count', '4'], { cwd: withConfig(LEAKS) });
  const [pid] = await pids(daemon);
  await until(async () => {
    assert.equal((await send(daemon, 'http://app.test/12')).text, 'ok');
    return daemon.stderr.includes('seems to leak');
  });
  await replaced(daemon, [pid], 1);
  assert.equal((await metrics(daemon))['webreplay_worker_restarts_total{reason="leak"}'], 1);
});

test('loading a large cassette is not taken for a leak', async (t) => {
  const cwd = withConfig(`
    const body = () => Buffer.alloc(15_000, 1);
    const nothing = async () => [];
    export default {
      mode: 'replay',
      store: {
        cassettes: nothing, get: nothing, save: nothing, remove: nothing, watch: () => () => {},
        async *list(cassette) {
          for (let i = 0; cassette === 'large' && i < 12_000; i++) {
            if (i % 600 === 0) await new Promise((resolve) => setTimeout(resolve, 25));
            const request = { method: 'GET', uri: 'http://app.test/' + i, headers: [], body: Buffer.alloc(0) };
            yield { id: String(i), recording: { request, response: { statusCode: 200, headers: [], body: body() } } };
          }
        },
      },
    };`);
  const daemon = await startDaemon(t, [...OFTEN, '--leak-count', '4'], { cwd });
  const headers = { 'Webreplay-Cassette': 'large' };
  assert.equal((await send(daemon, 'http://app.test/11999', { headers })).result, 'hit');
  assert.equal(await daemon.stop(), 0);
  assert.doesNotMatch(daemon.stderr, /leak/);
});

function risesOver(samples) {
  const watch = new LeakWatch(10 * MB);
  for (const [memory, held = 0] of samples) watch.sample(memory * MB, held * MB);
  return watch.rises;
}

test('a rise counts when it passes the last peak by the step', () => {
  assert.equal(risesOver([[100], [111], [60], [111], [121], [122]]), 2);
  assert.equal(risesOver(Array.from({ length: 23 }, (_, i) => [100 + i])), 2);
});

test('growth that caches explain is no rise, and hides no later leak', () => {
  const filling = [0, 1, 2, 3, 4, 5, 6].map((i) => [100 + 20 * i, 12 * i]);
  assert.equal(risesOver(filling), 0);
  assert.equal(risesOver([...filling, [225, 2000], [236, 2000], [247, 2000]]), 2);
});
