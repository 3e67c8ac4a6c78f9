// Carries the library's plain requests and responses to and from the broker's streaming ones.
import { STATUS_CODES } from 'node:http';
import { messageOf, UsageError } from '../errors.js';
import { EMPTY_BODY, isBodiless, readBody } from '../exchange/body.js';
import {
  getHeader,
  isFieldValue,
  isToken,
  toHeaderList,
  toHeaderObject,
  withoutHeaders,
  withoutHopByHop,
} from '../exchange/headers.js';
import {
  type LiveBody,
  type LiveRequest,
  type Origin,
  OriginError,
  type Reply,
} from '../exchange/live.js';
import {
  type LiveResponder,
  type PlainResponse,
  type RequestInput,
  type ResponseInput,
  toPlainRequest,
} from '../exchange/plain.js';
import type { HeaderList } from '../exchange/types.js';
import { isWebSocketUri, splitUri } from '../exchange/uri.js';

function checkedHeaders(init: RequestInput['headers']): HeaderList {
  const headers = toHeaderList(init);
  const bad = headers.find(([name, value]) => !isToken(name) || !isFieldValue(value));
  if (bad)
    throw new UsageError(
      `The header ${JSON.stringify(bad[0])} has a character that HTTP does not allow.`,
    );
  return withoutHopByHop(headers);
}

export function toLiveRequest({
  method = 'GET',
  uri,
  headers: init,
  body = EMPTY_BODY,
  cassette,
}: RequestInput): LiveRequest {
  if (typeof uri !== 'string' || !splitUri(uri) || isWebSocketUri(uri.toLowerCase())) {
    throw new UsageError(
      'The uri must be an absolute http or https URL, such as https://example.com/users.',
    );
  }
  if (!isToken(method)) throw new UsageError(`${JSON.stringify(method)} is not an HTTP method.`);
  const given = checkedHeaders(init);
  const headers = withoutHeaders(given, 'webreplay-cassette', 'content-length');
  const bytes = Buffer.from(body);
  return {
    method: method.toUpperCase(),
    uri: uri.replace(/#.*/, '').replace(/[^\x21-\x7e]+/g, encodeURIComponent),
    headers: bytes.length > 0 ? [...headers, ['Content-Length', String(bytes.length)]] : headers,
    body: bytes,
    cassette: cassette ?? getHeader(given, 'webreplay-cassette'),
  };
}

export async function toPlainResponse(reply: Reply): Promise<PlainResponse> {
  const { result, statusCode, statusMessage = STATUS_CODES[statusCode] ?? '' } = reply;
  const body = await readBody(reply.body);
  const rawHeaders: HeaderList = [...reply.headers, ['Webreplay-Result', result]];
  const trailers = toHeaderObject(reply.trailers?.() ?? []);
  // A copy, since a recording's own bytes would change along with it.
  return {
    result,
    statusCode,
    statusMessage,
    headers: toHeaderObject(rawHeaders),
    rawHeaders,
    trailers,
    body: Buffer.from(body),
  };
}

function toBytes(body: ResponseInput['body'] = EMPTY_BODY): LiveBody {
  if (typeof body === 'string' || body instanceof Uint8Array) return Buffer.from(body);
  return (async function* chunks() {
    for await (const chunk of body) yield Buffer.from(chunk);
  })();
}

export function toOrigin(respond: LiveResponder): Origin {
  return async (request) => {
    const body = await readBody(request.body);
    const { method, uri, headers } = request;
    try {
      const response = await respond(toPlainRequest({ method, uri, headers, body }));
      const { statusCode, statusMessage } = response;
      if (!Number.isInteger(statusCode) || statusCode < 200 || statusCode > 999) {
        throw new Error(`${statusCode} is not a final status code.`);
      }
      if (!isFieldValue(statusMessage ?? ''))
        throw new Error('Its statusMessage has a control character.');
      const bytes = isBodiless(method, statusCode) ? EMPTY_BODY : toBytes(response.body);
      return { statusCode, statusMessage, headers: checkedHeaders(response.headers), body: bytes };
    } catch (error) {
      throw new OriginError({
        kind: 'network',
        message: `The live responder failed: ${messageOf(error)}`,
      });
    }
  };
}
