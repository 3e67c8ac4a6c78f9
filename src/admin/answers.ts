import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';

/** A request that a control route turns down. */
export class Refusal extends Error {
  constructor(
    readonly statusCode: number,
    message: string,
    readonly headers: OutgoingHttpHeaders = {},
  ) {
    super(message);
  }
}

export const SAFE_HEADERS = {
  'Cache-Control': 'no-store',
  'X-Content-Type-Options': 'nosniff',
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Content-Security-Policy': "default-src 'none'; frame-ancestors 'none'; sandbox",
};

export function send(
  res: ServerResponse,
  statusCode: number,
  type: string,
  body: string | Buffer,
  headers: OutgoingHttpHeaders = {},
): void {
  res.writeHead(statusCode, {
    ...SAFE_HEADERS,
    'Content-Type': type,
    'Content-Length': Buffer.byteLength(body),
    ...headers,
  });
  res.end(body);
}

export function sendJson(
  res: ServerResponse,
  statusCode: number,
  value: unknown,
  headers?: OutgoingHttpHeaders,
): void {
  send(res, statusCode, 'application/json; charset=utf-8', `${JSON.stringify(value)}\n`, headers);
}

const MAX_BODY_BYTES = 64 * 1024;

/** One text field of the request's JSON body. */
export async function readField(req: IncomingMessage, name: string): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of req.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > MAX_BODY_BYTES)
      throw new Refusal(413, 'The body is over 64 KiB.', { Connection: 'close' });
    chunks.push(chunk);
  }
  let value: unknown;
  try {
    value = (JSON.parse(Buffer.concat(chunks).toString()) as Record<string, unknown>)[name];
  } catch {
    // Refused below, with the form that is expected.
  }
  if (typeof value !== 'string')
    throw new Refusal(400, `The body must be JSON such as {"${name}": "…"}.`);
  return value;
}

export function wholeNumber(query: URLSearchParams, name: string): number | undefined {
  const value = query.get(name);
  if (value === null) return undefined;
  if (!/^\d{1,9}$/.test(value)) throw new Refusal(400, `${name} must be a whole number.`);
  return Number(value);
}
