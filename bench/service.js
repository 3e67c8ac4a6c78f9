// One worker against two, and Redis against files.
import { scratch } from '../test/support/scratch.js';
import { findTool } from '../test/support/tools.js';
import { origin, webreplay } from './support/contestants.js';
import { figure } from './support/figures.js';
import { writeRecordings } from './support/items.js';
import { asking, hits, load, race } from './support/load.js';
import { CORE, launch, using } from './support/processes.js';

async function replayRates(servers, authority) {
  const rates = await race(authority, asking(servers, hits(1000)));
  for (const server of Object.values(servers)) await server.stop();
  return rates;
}

/** These may use every core, so on a small machine they take time from the client. */
async function workers() {
  const dir = writeRecordings(scratch(), 'https://api.test', 1000);
  const start = (count) => webreplay('replay', dir, ['--workers', count], CORE.all);
  const { one, two } = await replayRates(
    { one: await start('1'), two: await start('2') },
    'api.test:443',
  );
  return [figure('one worker, replayed/s', one), figure('two workers against one', two / one)];
}

async function stores(redis) {
  const dir = scratch();
  const flags = { files: [], redis: ['--store', `redis://127.0.0.1:${redis.port}`] };
  const { authority, stop } = await origin();
  const record = (args) =>
    using(webreplay('record', dir, args), ({ port }) =>
      load(port, authority, hits(5000), { requests: 5000 }),
    );
  const recorded = { files: await record(flags.files), redis: await record(flags.redis) };
  await stop();
  const servers = {
    files: await webreplay('replay', dir),
    redis: await webreplay('replay', dir, flags.redis),
  };
  const replayed = await replayRates(servers, authority);
  return [
    figure('Redis against files, recorded/s', recorded.redis / recorded.files),
    figure('Redis against files, replayed/s', replayed.redis / replayed.files),
  ];
}

export async function run() {
  if (!findTool('redis-server')) return [...(await workers()), figure('Redis', 'not installed')];
  const redis = () =>
    launch(
      (port) => ['redis-server', '--bind', '127.0.0.1', '--port', port, '--save', ''],
      CORE.client,
    );
  return [...(await workers()), ...(await using(redis(), stores))];
}
