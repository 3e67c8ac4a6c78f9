import { hostAndPort } from '../exchange/uri.js';

export interface ProxyAddress {
  /** The address that the daemon listens on. */
  readonly host: string;
  readonly port: number;
  readonly token?: string | undefined;
  readonly cassette?: string | undefined;
}

const LOOPBACK_OF: Record<string, string> = { '0.0.0.0': '127.0.0.1', '::': '::1' };

/** The URL that clients take as their proxy: the cassette is its user, the token its password. */
export function proxyUrlOf({ host, port, token, cassette }: ProxyAddress): string {
  // Python and undici send no credentials unless both halves are there.
  const userInfo = token || cassette ? `${encode(cassette || '-')}:${encode(token || 'x')}@` : '';
  return `http://${userInfo}${hostAndPort(LOOPBACK_OF[host] ?? host, port)}`;
}

function encode(text: string): string {
  return encodeURIComponent(text).replace(/[!'()*]/g, (c) => `%${c.charCodeAt(0).toString(16)}`);
}
