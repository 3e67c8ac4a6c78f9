import type { IncomingMessage, ServerResponse } from 'node:http';
import { UsageError } from '../errors.js';
import { type CaptureOptions, Session } from './session.js';

export type { CaptureOptions };

type Next = (error?: unknown) => void;

/** A handler of `node:http`, `node:http2` or Express. */
export type Handler<Req = IncomingMessage, Res = ServerResponse> = (
  req: Req,
  res: Res,
  next: Next,
) => unknown;

export interface Captured<Req = IncomingMessage, Res = ServerResponse> {
  (req: Req, res: Res, next?: Next): unknown;
  /**
   * Resolves once every exchange that has ended is stored. Without `onError`, it rejects if one
   * could not be since the last call.
   */
  flush(): Promise<void>;
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';
}

/** Wraps a handler so that its exchanges are recorded. It and its clients see no difference. */
export function capture<Req = IncomingMessage, Res = ServerResponse>(
  handler: Handler<Req, Res>,
  options: CaptureOptions,
): Captured<Req, Res> {
  if (typeof handler !== 'function')
    throw new UsageError('capture needs a handler, such as (req, res) => … or an Express app.');
  const session = new Session(options);

  function captured(this: unknown, req: IncomingMessage, res: ServerResponse, ...rest: unknown[]) {
    const observation = session.observe(req, res);
    const rethrow = (error: unknown): never => {
      observation?.threw(error);
      throw error;
    };
    const [next] = rest;
    if (typeof next === 'function') {
      rest[0] = (...args: unknown[]) => {
        // To Express, anything but these two words is an error.
        if (args[0] && args[0] !== 'route' && args[0] !== 'router') observation?.threw(args[0]);
        return next(...args);
      };
    }
    try {
      const result: unknown = Reflect.apply(handler, this, [req, res, ...rest]);
      // The new promise rejects in turn, so a rejection that nobody handles is still unhandled.
      return isThenable(result) ? result.then(undefined, rethrow) : result;
    } catch (error) {
      return rethrow(error);
    }
  }
  return Object.assign(captured, { flush: () => session.flush() }) as Captured<Req, Res>;
}
