// New hosts, and whether memory and descriptors level off.
import { setTimeout as sleep } from 'node:timers/promises';
import { scratch } from '../test/support/scratch.js';
import { webreplay } from './support/contestants.js';
import { atMost, figure, interleaved } from './support/figures.js';
import { writeRecordings } from './support/items.js';
import { handshake, hits, load, openTunnel } from './support/load.js';
import { using } from './support/processes.js';

async function handshakeMs(port, host) {
  const start = performance.now();
  const socket = await handshake(port, `${host}:443`);
  const ms = performance.now() - start;
  socket.destroy();
  return ms;
}

/** Does `step` ten times, and compares the highest of the last five samples with that of the first. */
async function levels(name, server, step) {
  const samples = [];
  for (let i = 0; i < 10; i++) {
    await step();
    // For the server to see the last connections close.
    await sleep(100);
    samples.push({ mb: server.memoryMb(), descriptors: server.descriptors() });
  }
  const highest = (key, from) =>
    Math.max(...samples.slice(from, from + 5).map((sample) => sample[key]));
  return [
    figure(`${name}: MB`, highest('mb', 5)),
    atMost(`${name}: memory, second half against first`, highest('mb', 5) / highest('mb', 0), 1.1),
    atMost(`${name}: descriptors gained`, highest('descriptors', 5) - highest('descriptors', 0), 0),
  ];
}

export async function run() {
  const dir = writeRecordings(scratch(), 'https://api.test', 1000);
  let hosts = 0;
  const visit = async (port) => {
    const tunnel = await openTunnel(port, `host-${hosts++}.test:443`);
    const { status } = await tunnel.get('/');
    tunnel.close();
    if (status !== 404) throw new Error(`A new host gave ${status}.`);
  };
  const start = () => webreplay('replay', dir);
  return [
    ...(await using(start(), async ({ port }) => {
      const first = await handshakeMs(port, 'api.test');
      const ms = await interleaved(101, {
        known: () => handshakeMs(port, 'api.test'),
        fresh: () => handshakeMs(port, `new-${hosts++}.test`),
      });
      return [
        figure("the daemon's very first handshake, ms", first),
        figure('handshake for a known host, ms', ms.known),
        atMost('extra ms for a new host', ms.fresh - ms.known, 8),
      ];
    })),
    ...(await using(start(), (server) =>
      levels('a million hits', server, () =>
        load(server.port, 'api.test:443', hits(1000), { requests: 100_000 }),
      ),
    )),
    ...(await using(start(), (server) =>
      levels('5,000 hosts', server, async () => {
        for (let i = 0; i < 500; i++) await visit(server.port);
      }),
    )),
  ];
}
