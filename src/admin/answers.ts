import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';

export const JSON_TYPE = 'application/json; charset=utf-8';

/** No other origin may embed an answer, and a browser runs nothing in one. */
export const SAFE_HEADERS = {
  'Cache-Control': 'no-store',
  'X-Content-Type-Options': 'nosniff',
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Content-Security-Policy': "default-src 'none'; frame-ancestors 'none'; sandbox allow-downloads",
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
  send(res, statusCode, JSON_TYPE, `${JSON.stringify(value)}\n`, headers);
}

/** Sends an answer of any size, no faster than it is read. A failure cuts the connection. */
export async function sendPieces(
  res: ServerResponse,
  headers: OutgoingHttpHeaders,
  pieces: Iterable<string | Buffer> | AsyncIterable<Buffer>,
): Promise<void> {
  res.writeHead(200, { ...SAFE_HEADERS, ...headers });
  if (res.req.method === 'HEAD') res.end();
  else await pipeline(pieces, res);
}
