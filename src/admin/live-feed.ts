import { SAFE_HEADERS } from './answers.js';
import type { RouteCall } from './route.js';

/** A reader that falls this far behind misses entries, rather than fill the daemon's memory. */
const MAX_BACKLOG_BYTES = 1024 * 1024;
/** Keeps servers in between from closing a quiet feed, and finds readers that have vanished. */
const HEARTBEAT_MS = 15_000;

/** Sends each journal entry as a server-sent event, until the reader or the daemon leaves. */
export function streamEvents({ req, res, control, stopping }: RouteCall): void {
  res.writeHead(200, { ...SAFE_HEADERS, 'Content-Type': 'text/event-stream' });
  if (req.method === 'HEAD' || stopping.aborted || req.socket.destroyed) {
    res.end();
    return;
  }
  let dropped = 0;
  const unsubscribe = control.subscribe((entry) => {
    if (dropped > 0 || res.writableLength > MAX_BACKLOG_BYTES) dropped++;
    else res.write(`data: ${JSON.stringify(entry)}\n\n`);
  });
  res.on('drain', () => {
    if (dropped > 0) res.write(`event: dropped\ndata: {"count":${dropped}}\n\n`);
    dropped = 0;
  });
  const heartbeat = setInterval(() => res.write(':\n\n'), HEARTBEAT_MS).unref();
  const end = (): void => {
    unsubscribe();
    clearInterval(heartbeat);
    stopping.removeEventListener('abort', end);
    res.end();
  };
  stopping.addEventListener('abort', end);
  res.on('close', end);
  res.write(': connected\n\n');
}
