/** An absolute URI in pieces. Unlike `URL`, this leaves the path and query exactly as typed. */
export interface UriParts {
  /** In lower case, without the colon. */
  readonly scheme: string;
  readonly secure: boolean;
  readonly userInfo: string | undefined;
  /** The host and any port, as typed. */
  readonly authority: string;
  /** In lower case. An IPv6 address has no brackets. */
  readonly host: string;
  readonly port: number;
  /** At least `/`. */
  readonly path: string;
  /** Without the `?`. */
  readonly query: string | undefined;
}

const ABSOLUTE_URI =
  /^(https?|wss?):\/\/(?:([^/?#]*)@)?((?:\[([0-9a-f:.]+)\]|([^\s/?#:@[\]\\]+))(?::(\d{0,5}))?)(\/[^?#]*)?(?:\?([^#]*))?(?:#.*)?$/i;

/** Undefined unless it is an absolute http, https, ws or wss URI. */
export function splitUri(uri: string): UriParts | undefined {
  const match = ABSOLUTE_URI.exec(uri);
  if (!match) return undefined;
  const scheme = (match[1] as string).toLowerCase();
  const secure = scheme === 'https' || scheme === 'wss';
  const port = match[6] ? Number(match[6]) : secure ? 443 : 80;
  if (port > 65535) return undefined;
  return {
    scheme,
    secure,
    userInfo: match[2],
    authority: match[3] as string,
    host: ((match[4] ?? match[5]) as string).toLowerCase(),
    port,
    path: match[7] ?? '/',
    query: match[8],
  };
}

/** The path and query, as they stand in a request line. */
export function requestTarget({ path, query }: UriParts): string {
  return query === undefined ? path : `${path}?${query}`;
}

/** `host:port`, with brackets around an IPv6 address. */
export function hostAndPort(host: string, port: number): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}

export function isWebSocketUri(uri: string): boolean {
  return uri.startsWith('ws');
}
