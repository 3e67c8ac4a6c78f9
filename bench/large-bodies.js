// A 1 GiB download and upload, recorded and replayed, while small hits go on.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import { pipeline } from 'node:stream/promises';
import { Worker } from 'node:worker_threads';
import { scratch } from '../test/support/scratch.js';
import { blob } from './support/blob.js';
import { origin, webreplay } from './support/contestants.js';
import { atMost, figure } from './support/figures.js';
import { writeRecordings } from './support/items.js';
import { handshake, hits, load } from './support/load.js';
import { using } from './support/processes.js';

const MEBIBYTES = 1024;

async function sha256(chunks) {
  const hash = createHash('sha256');
  for await (const chunk of chunks) hash.update(chunk);
  return hash.digest('hex');
}

async function transfer(port, authority, path, body) {
  const socket = await handshake(port, authority);
  const headers = { Host: authority, ...(body && { 'Content-Length': MEBIBYTES * 2 ** 20 }) };
  const request = http.request({
    method: body ? 'PUT' : 'GET',
    path,
    headers,
    createConnection: () => socket,
  });
  const [[response]] = await Promise.all([
    once(request, 'response'),
    pipeline(body ?? [], request),
  ]);
  return response;
}

async function both(server, authority, result, expected) {
  // The first contact with any origin loads the root certificates, which has nothing to do with size.
  await load(server.port, authority, hits(1), { requests: 1 });
  // In a thread, so that this one's hashing doesn't count against the proxy.
  const prober = new Worker(new URL('./support/prober.js', import.meta.url), {
    workerData: server.port,
  });
  await once(prober, 'message');
  const start = performance.now();
  const download = await transfer(server.port, authority, `/download/${MEBIBYTES}`);
  assert.deepEqual(
    [download.headers['webreplay-result'], await sha256(download)],
    [result, expected.download],
  );
  const upload = await transfer(server.port, authority, '/upload', blob(MEBIBYTES, 2));
  assert.deepEqual(
    [upload.headers['webreplay-result'], `${await upload.toArray()}`],
    [result, expected.upload],
  );
  const seconds = (performance.now() - start) / 1000;
  prober.postMessage('stop');
  const [slowestMs] = await once(prober, 'message');
  return [
    figure(`1 GiB down and 1 GiB up, ${result}: seconds`, seconds),
    atMost(`${result}: peak MB`, server.peakMb(), 200),
    atMost(`${result}: slowest small hit meanwhile, ms`, slowestMs, 50),
  ];
}

export async function run() {
  const dir = writeRecordings(scratch(), 'https://api.test', 1000);
  const expected = {
    download: await sha256(blob(MEBIBYTES, 1)),
    upload: await sha256(blob(MEBIBYTES, 2)),
  };
  const { authority, stop } = await origin();
  const recording = await using(webreplay('cache', dir), (server) =>
    both(server, authority, 'recorded', expected),
  );
  await stop();
  return [
    ...recording,
    ...(await using(webreplay('replay', dir), (server) =>
      both(server, authority, 'hit', expected),
    )),
  ];
}
