// A thread that asks for a small hit every 5 ms until told to stop, and reports the slowest.
import { setTimeout as sleep } from 'node:timers/promises';
import { parentPort, workerData as port } from 'node:worker_threads';
import { hits, openTunnel } from './load.js';

const tunnel = await openTunnel(port, 'api.test:443');
const ask = hits(1000);
await ask(tunnel, 0);
let going = true;
parentPort.once('message', () => {
  going = false;
});
parentPort.postMessage('ready');

let slowestMs = 0;
for (let turn = 1; going; turn++) {
  const start = performance.now();
  await ask(tunnel, turn);
  slowestMs = Math.max(slowestMs, performance.now() - start);
  await sleep(5);
}
tunnel.close();
parentPort.postMessage(slowestMs);
