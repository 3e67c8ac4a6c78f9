import type { ChildProcess } from 'node:child_process';
import cluster from 'node:cluster';
import type { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';

/** A reader that has stopped reading costs log lines, not memory. */
const MAX_BACKLOG_BYTES = 16 * 1024 * 1024;

/** Passes on whole lines only. Writers that share a pipe would tear each other's. */
function relayLines(from: Readable): void {
  let rest: Buffer = Buffer.alloc(0);
  const write = (lines: Buffer): void => {
    if (lines.length > 0 && process.stderr.writableLength < MAX_BACKLOG_BYTES)
      process.stderr.write(lines);
  };
  // A reader that has gone must not end the daemon.
  if (process.stderr.listenerCount('error') === 0) process.stderr.on('error', () => {});
  from.on('data', (chunk: Buffer) => {
    const all = rest.length > 0 ? Buffer.concat([rest, chunk]) : chunk;
    const end = all.lastIndexOf('\n') + 1;
    write(all.subarray(0, end));
    rest = all.subarray(end);
  });
  from.on('end', () => rest.length > 0 && write(Buffer.from(`${rest}\n`)));
}

/** Starts a worker's process. */
export function fork(): ChildProcess {
  cluster.setupPrimary({
    exec: fileURLToPath(new URL('../worker/main.js', import.meta.url)),
    args: [],
    serialization: 'advanced',
    stdio: ['ignore', 'inherit', process.stderr.isTTY ? 'inherit' : 'pipe', 'ipc'],
  });
  // The worker repeats the errors of its process, where they are handled.
  const child = cluster.fork().on('error', () => {}).process;
  if (child.stderr) relayLines(child.stderr);
  return child;
}
