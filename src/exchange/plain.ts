// The shapes that the library takes from and gives to its users.
import { EMPTY_BODY } from './body.js';
import { type HeadersInit, toHeaderObject } from './headers.js';
import type { Result } from './live.js';
import type { HeaderList, Request } from './types.js';

export interface RequestInput {
  /** GET by default. */
  method?: string;
  uri: string;
  headers?: HeadersInit;
  body?: string | Uint8Array;
  cassette?: string;
}

export interface ResponseInput {
  statusCode: number;
  statusMessage?: string;
  headers?: HeadersInit;
  body?: string | Uint8Array | AsyncIterable<string | Uint8Array>;
}

export interface PlainRequest {
  method: string;
  uri: string;
  /** By lower-case name. */
  headers: Record<string, string | string[]>;
  body: Buffer;
}

export interface PlainResponse {
  result: Result;
  statusCode: number;
  statusMessage: string;
  /** By lower-case name. */
  headers: Record<string, string | string[]>;
  /** With their case, order and repeats. */
  rawHeaders: HeaderList;
  trailers: Record<string, string | string[]>;
  body: Buffer;
}

/** Decides whether a recorded request answers an incoming one. Both are already redacted. */
export type Matcher = (incoming: PlainRequest, recorded: PlainRequest) => boolean;

/** Answers in place of the network. */
export type LiveResponder = (request: PlainRequest) => ResponseInput | Promise<ResponseInput>;

/** A body too large for memory is left empty. */
export function toPlainRequest({ method, uri, headers, body }: Request): PlainRequest {
  return {
    method,
    uri,
    headers: toHeaderObject(headers),
    body: Buffer.isBuffer(body) ? body : EMPTY_BODY,
  };
}
