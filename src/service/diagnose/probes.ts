// What `diagnose` can take from a running process.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { setTimeout } from 'node:timers/promises';
import { getHeapSnapshot } from 'node:v8';
import { messageOf } from '../../errors.js';
import type { SetBusy } from './server.js';

/** These may hold the token and keys, in the report of each thread. */
const KEPT_OUT = new Set(['environmentVariables', 'commandLine']);

let isProbing = false;

function report(): string {
  if (!process.report) throw new Error('This build of Node makes no reports.');
  // Where Node knows this setting, it spares a DNS query for each socket.
  Object.assign(process.report, { excludeNetwork: true });
  const without = (key: string, value: unknown) => (KEPT_OUT.has(key) ? undefined : value);
  return `${JSON.stringify(process.report.getReport(), without, 2)}\n`;
}

async function allocations(seconds: number, signal: AbortSignal): Promise<string> {
  // In this process only: it opens no port.
  const { Session } = await import('node:inspector/promises');
  const session = new Session();
  session.connect();
  try {
    await session.post('HeapProfiler.startSampling', {
      includeObjectsCollectedByMajorGC: true,
      includeObjectsCollectedByMinorGC: true,
    });
    await setTimeout(seconds * 1000, undefined, { signal, ref: false });
    return JSON.stringify((await session.post('HeapProfiler.stopSampling')).profile);
  } finally {
    session.disconnect();
  }
}

async function probe(url: URL, res: ServerResponse, setBusy?: SetBusy): Promise<void> {
  if (url.pathname === '/allocations') {
    const left = new AbortController();
    res.once('close', () => left.abort());
    res.end(await allocations(Number(url.searchParams.get('seconds')), left.signal));
    return;
  }
  await setBusy?.(true);
  try {
    if (url.pathname === '/heap') await pipeline(getHeapSnapshot(), res);
    else res.end(report());
  } finally {
    await setBusy?.(false);
  }
}

/** Never rejects. */
export async function answerProbe(
  req: IncomingMessage,
  res: ServerResponse,
  setBusy?: SetBusy,
): Promise<void> {
  if (isProbing) {
    res.writeHead(409).end('another diagnosis is under way');
    return;
  }
  isProbing = true;
  try {
    await probe(new URL(req.url ?? '', 'http://localhost'), res, setBusy);
  } catch (error) {
    if (res.headersSent) res.destroy();
    else res.writeHead(500).end(messageOf(error));
  } finally {
    isProbing = false;
  }
}
