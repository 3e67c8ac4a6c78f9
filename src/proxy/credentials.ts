import { isUtf8 } from 'node:buffer';
import type { IncomingHttpHeaders } from 'node:http';
import { isToken } from './token.js';

export const CASSETTE_HEADER = 'webreplay-cassette';

/** The user name (in Latin-1, as headers are) and password. A bearer token is a bare password. */
function splitCredentials(value: string | undefined): [user: string, password: string] | undefined {
  const [, scheme, text] = /^(basic|bearer) +(.+)$/i.exec(value ?? '') ?? [];
  if (text === undefined) return undefined;
  if (scheme?.toLowerCase() === 'bearer') return ['', text];
  const pair = Buffer.from(text, 'base64');
  const colon = pair.includes(':') ? pair.indexOf(':') : pair.length;
  return [pair.toString('latin1', 0, colon), pair.toString('utf8', colon + 1)];
}

/** Whether an Authorization or Proxy-Authorization value has the token as its password. */
export function holdsToken(value: string | undefined, token: string): boolean {
  const credentials = splitCredentials(value);
  return credentials !== undefined && isToken(credentials[1], token);
}

/** The cassette that a request names by header, or else as the user in its credentials. */
export function namedCassette(
  fields: IncomingHttpHeaders,
  credentials: string | undefined,
): string | undefined {
  const name = fields[CASSETTE_HEADER] || (credentials && splitCredentials(credentials)?.[0]);
  return name ? decodeName(String(name)) : undefined;
}

/** Clients send a name as UTF-8, as Latin-1 or percent-encoded, depending on what they allow. */
function decodeName(latin1: string): string {
  const bytes = Buffer.from(latin1, 'latin1');
  const name = isUtf8(bytes) ? bytes.toString() : latin1;
  try {
    return decodeURIComponent(name);
  } catch {
    // Such as "100% covered".
    return name;
  }
}
