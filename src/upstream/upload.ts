import type { Writable } from 'node:stream';
import type { LiveBody } from '../exchange/live.js';
import type { Watchdog } from './watchdog.js';

/** Larger chunks are written in slices, so that a slow origin's progress shows. */
export const SLICE_BYTES = 256 * 1024;

/** Writes a request body with back-pressure. False if the origin stopped taking it. */
export async function upload(body: LiveBody, sink: Writable, watchdog: Watchdog): Promise<boolean> {
  watchdog.hold();
  for await (const chunk of Buffer.isBuffer(body) ? [body] : body) {
    watchdog.release();
    for (let at = 0; at < chunk.length; at += SLICE_BYTES) {
      if (isClosed(sink)) return false;
      if (!sink.write(chunk.subarray(at, at + SLICE_BYTES))) await drained(sink);
      watchdog.progress();
    }
    watchdog.hold();
  }
  watchdog.release();
  return !isClosed(sink);
}

function isClosed(sink: Writable): boolean {
  return sink.destroyed || sink.writableEnded;
}

function drained(sink: Writable): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      sink.off('drain', done).off('close', done);
      resolve();
    };
    sink.on('drain', done).on('close', done);
  });
}
