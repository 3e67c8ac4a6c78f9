// Recording 1,000 answers, then replaying them with the origin gone, against other tools.
import { scratch } from '../test/support/scratch.js';
import { mitmproxy, origin, webreplay, wiremock } from './support/contestants.js';
import { figure } from './support/figures.js';
import { hits, load } from './support/load.js';
import { using } from './support/processes.js';

async function measure(start) {
  const dir = scratch();
  const { authority, stop } = await origin();
  const recorded = await using(start('record', dir), async ({ port, save }) => {
    const seconds = 1000 / (await load(port, authority, hits(1000), { requests: 1000 }));
    const saving = performance.now();
    await save?.();
    return 1000 / (seconds + (performance.now() - saving) / 1000);
  });
  await stop();
  return using(start('replay', dir), async ({ port, startMs }) => {
    // Java needs this long to compile its hot code.
    await load(port, authority, hits(1000), { seconds: start === wiremock ? 15 : 3 });
    return { recorded, startMs, replayed: await load(port, authority, hits(1000), { seconds: 5 }) };
  });
}

export async function run() {
  const rows = [];
  for (const [name, start] of Object.entries({ webreplay, mitmproxy, WireMock: wiremock })) {
    if (!start) {
      rows.push(figure(name, 'not installed'));
      continue;
    }
    const { replayed, recorded, startMs } = await measure(start);
    rows.push(
      figure(`${name}, replayed/s`, replayed),
      figure(`${name}, recorded/s`, recorded),
      figure(`${name}, ms to listen`, startMs),
    );
  }
  return rows;
}
