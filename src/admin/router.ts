import type { IncomingMessage, ServerResponse } from 'node:http';
import { messageOf, StoreUnavailableError, UsageError, WebReplayError } from '../errors.js';
import { checkAccess } from './access.js';
import { Refusal, sendJson } from './answers.js';
import { daemonRoutes } from './daemon-routes.js';
import { journalRoutes } from './journal-routes.js';
import { recordingRoutes } from './recording-routes.js';
import type { AdminContext } from './route.js';

const ROUTES = [...daemonRoutes, ...journalRoutes, ...recordingRoutes];

function decodeId(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    throw new Refusal(400, 'The id is not properly percent-encoded.');
  }
}

async function dispatch(
  context: AdminContext,
  req: IncomingMessage,
  res: ServerResponse,
): Promise<unknown> {
  const [, name = '', segment, search = ''] =
    /^\/__webreplay\/?([^/?]*)(?:\/([^?]+))?\/?(?:\?(.*))?$/.exec(req.url ?? '') ?? [];
  const path = segment === undefined ? name : `${name}/*`;
  const routes = ROUTES.filter((route) => route.path === path);
  const route = routes.find(
    ({ method }) => method === (req.method === 'HEAD' ? 'GET' : req.method),
  );
  checkAccess(req, context.settings, route?.open === true);
  if (routes.length === 0) throw new Refusal(404, 'There is no such control route.');
  if (!route) {
    const allowed = routes.map(({ method }) => method).join(', ');
    throw new Refusal(405, `This route takes ${allowed}.`, { Allow: allowed });
  }
  return route.handle({
    ...context,
    req,
    res,
    query: new URLSearchParams(search),
    id: decodeId(segment ?? ''),
  });
}

function statusOf(error: unknown): number {
  if (error instanceof Refusal) return error.statusCode;
  if (error instanceof UsageError) return 400;
  if (error instanceof StoreUnavailableError) return 503;
  return error instanceof WebReplayError ? 409 : 500;
}

/** Answers a request under /__webreplay/. Never rejects. */
export async function handleAdmin(
  context: AdminContext,
  req: IncomingMessage,
  res: ServerResponse,
): Promise<void> {
  try {
    const json = await dispatch(context, req, res);
    if (json !== undefined) sendJson(res, 200, json);
  } catch (error) {
    if (res.headersSent) res.destroy();
    else
      sendJson(
        res,
        statusOf(error),
        { error: messageOf(error) },
        error instanceof Refusal ? error.headers : {},
      );
  }
}
