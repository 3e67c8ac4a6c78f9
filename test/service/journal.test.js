import assert from 'node:assert/strict';
import { once } from 'node:events';
import http from 'node:http';
import { test } from 'node:test';
import { control, send } from '../support/client.js';
import { startOrigin } from '../support/origin.js';
import { until } from '../support/tools.js';
import { isGone, pids, replaced, startWorkers } from '../support/workers.js';

test('the journal covers all workers', async (t) => {
  const origin = await startOrigin(t, (req, res) =>
    res.end(req.url === '/large' ? Buffer.alloc(2 ** 21) : `answer to ${req.url}`),
  );
  const daemon = await startWorkers(t);
  const paths = ['/1', '/2', '/3', '/4', '/large', '/large'];
  const entries = async (query = '') =>
    (await control(daemon, 'GET', `journal${query}`)).json.entries;
  const pathsOf = (list) => list.map(({ uri }) => uri.slice(origin.url.length));

  await t.test('in the order of the exchanges, with filters over the whole', async () => {
    for (const path of paths) await send(daemon, origin.url + path);
    await until(async () => (await entries()).length === paths.length);
    assert.deepEqual(pathsOf(await entries()), paths);
    assert.deepEqual(pathsOf(await entries('?result=recorded&limit=2')), ['/4', '/large']);
  });

  await t.test('with the exchange behind each entry', async () => {
    for (const { id, uri } of await entries()) {
      const { status, text } = await control(daemon, 'GET', `journal/${id}`);
      assert.equal(status, 200);
      if (!uri.endsWith('/large')) assert.ok(text.includes(`answer to ${new URL(uri).pathname}`));
    }
  });

  await t.test('as a live feed of what is new', async () => {
    await send(daemon, `${origin.url}/before`);
    const [feed] = await once(http.get(`${daemon.url}/__webreplay/events`), 'response');
    let text = '';
    feed.on('data', (chunk) => {
      text += chunk;
    });
    for (const path of ['/1', '/2', '/3']) await send(daemon, origin.url + path);
    const events = () => [...text.matchAll(/^data: (.*)\n/gm)].map(([, data]) => JSON.parse(data));
    await until(() => events().length >= 3);
    feed.destroy();
    assert.deepEqual(events(), await entries('?limit=3'));
  });

  await t.test('and outlasts a reload and a crash', async () => {
    const old = await pids(daemon);
    const before = pathsOf(await entries());
    for (const path of ['/5', '/6']) await send(daemon, origin.url + path);
    await control(daemon, 'POST', 'reload');
    await until(() => old.every(isGone));
    assert.deepEqual(pathsOf(await entries()), [...before, '/5', '/6']);

    const killed = await pids(daemon);
    for (const pid of killed) process.kill(pid, 'SIGKILL');
    await replaced(daemon, killed);
    assert.deepEqual(pathsOf(await entries()), [...before, '/5', '/6']);
  });
});
