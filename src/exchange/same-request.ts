import type { Body, Header, HeaderList, Request } from './types.js';

const NONE: HeaderList = [];

export function isSameHeaders(a: HeaderList, b: HeaderList): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) {
    const [one, other] = [a[i] as Header, b[i] as Header];
    if (one[0] !== other[0] || one[1] !== other[1]) return false;
  }
  return true;
}

function isSameBody(a: Body, b: Body): boolean {
  return a === b || (Buffer.isBuffer(a) && Buffer.isBuffer(b) && a.equals(b));
}

/** Byte for byte, which is far stricter than matching. */
export function isSameRequest(a: Request, b: Request): boolean {
  return (
    a.method === b.method &&
    a.uri === b.uri &&
    isSameHeaders(a.headers, b.headers) &&
    isSameBody(a.body, b.body) &&
    isSameHeaders(a.trailers ?? NONE, b.trailers ?? NONE)
  );
}
