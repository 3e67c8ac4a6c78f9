import { RESULTS, type Result } from '../exchange/live.js';
import { Refusal, SAFE_HEADERS, wholeNumber } from './answers.js';
import type { Route, RouteCall } from './route.js';

/** A reader that falls this far behind misses entries, rather than fill the daemon's memory. */
const MAX_BACKLOG_BYTES = 1024 * 1024;

function resultOf(query: URLSearchParams): Result | undefined {
  const given = query.get('result');
  const result = RESULTS.find((each) => each === given);
  if (given !== null && !result)
    throw new Refusal(400, `result must be one of ${RESULTS.join(', ')}.`);
  return result;
}

function streamEvents({ res, control, stopping }: RouteCall): void {
  res.writeHead(200, { ...SAFE_HEADERS, 'Content-Type': 'text/event-stream' });
  const unsubscribe = control.subscribe((entry) => {
    if (res.writableLength < MAX_BACKLOG_BYTES) res.write(`data: ${JSON.stringify(entry)}\n\n`);
  });
  res.write(': connected\n\n');
  const end = (): void => {
    unsubscribe();
    stopping.removeEventListener('abort', end);
    res.end();
  };
  stopping.addEventListener('abort', end);
  res.on('close', end);
  if (stopping.aborted) end();
}

export const journalRoutes: Route[] = [
  {
    method: 'GET',
    path: 'journal',
    handle: async ({ query, control }) => ({
      entries: await control.journal({
        cassette: query.get('cassette') ?? undefined,
        result: resultOf(query),
        limit: wholeNumber(query, 'limit'),
      }),
    }),
  },
  { method: 'GET', path: 'events', handle: streamEvents },
];
