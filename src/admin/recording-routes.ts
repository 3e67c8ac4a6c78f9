import type { StoredRecording } from '../exchange/types.js';
import { serializeRecording } from '../store/format.js';
import { Refusal, send, wholeNumber } from './answers.js';
import type { Route, RouteCall } from './route.js';

const PAGE_SIZE = 100;
const MAX_PAGE_SIZE = 1000;

function cassetteOf({ query, currentCassette }: RouteCall): string {
  return query.get('cassette') ?? currentCassette();
}

function summarize({ id, recording }: StoredRecording): object {
  const { request, response, error, recordedAt, sequence = 1 } = recording;
  return {
    id,
    method: request.method,
    uri: request.uri,
    statusCode: response?.statusCode,
    error: error?.message,
    sequence,
    recordedAt: recordedAt === undefined ? undefined : new Date(recordedAt).toISOString(),
  };
}

async function list(call: RouteCall): Promise<object> {
  const cassette = await call.catalog.current(cassetteOf(call));
  const offset = wholeNumber(call.query, 'offset') ?? 0;
  const limit = Math.min(wholeNumber(call.query, 'limit') ?? PAGE_SIZE, MAX_PAGE_SIZE);
  const page = [...cassette.entries.keys()].sort().slice(offset, offset + limit);
  return {
    cassette: cassette.name,
    total: cassette.entries.size,
    offset,
    limit,
    recordings: page.map((id) => summarize(cassette.entries.get(id) as StoredRecording)),
    problems: [...cassette.problems]
      .slice(0, MAX_PAGE_SIZE)
      .map(([id, problem]) => ({ id, problem })),
  };
}

function notFound({ id }: RouteCall): Refusal {
  return new Refusal(404, `There is no recording ${JSON.stringify(id)} in this cassette.`);
}

async function show(call: RouteCall): Promise<void> {
  const cassette = await call.catalog.current(cassetteOf(call));
  const entry = cassette.entries.get(call.id);
  const recording = entry && (await call.catalog.whole(cassette, entry));
  if (!recording) throw notFound(call);
  send(call.res, 200, 'application/json; charset=utf-8', await serializeRecording(recording));
}

async function remove(call: RouteCall): Promise<object> {
  const cassette = await call.catalog.current(cassetteOf(call));
  if (!cassette.entries.has(call.id) || !(await cassette.remove(call.id))) throw notFound(call);
  return { deleted: 1 };
}

export const recordingRoutes: Route[] = [
  { method: 'GET', path: 'recordings', handle: list },
  {
    method: 'DELETE',
    path: 'recordings',
    handle: async (call) => ({ deleted: await call.catalog.clear(cassetteOf(call)) }),
  },
  { method: 'GET', path: 'recordings/*', handle: show },
  { method: 'DELETE', path: 'recordings/*', handle: remove },
];
