import http from 'node:http';
import type { Socket } from 'node:net';
import { UsageError } from '../errors.js';
import { LIMITS } from '../exchange/limits.js';
import type { OriginError } from '../exchange/live.js';
import type { HeaderList } from '../exchange/types.js';
import { hostAndPort, splitUri } from '../exchange/uri.js';
import { networkError } from './failures.js';
import { basicCredentials } from './outgoing.js';

/** The proxy that `--upstream-proxy` names. */
export class UpstreamProxy {
  readonly host: string;
  readonly port: number;
  readonly secure: boolean;
  /** As error messages name it: without its credentials. */
  readonly who: string;
  readonly headers: HeaderList;

  constructor(url: string) {
    const uri = splitUri(url);
    if (!uri?.scheme.startsWith('http') || uri.path !== '/' || /[?#]/.test(url)) {
      throw new UsageError(
        '--upstream-proxy must be like http://user:password@host:port or https://host:port, with the password percent-encoded.',
      );
    }
    this.host = uri.host;
    this.port = uri.port;
    this.secure = uri.secure;
    this.who = `upstream proxy ${hostAndPort(uri.host, uri.port)}`;
    this.headers = uri.userInfo ? [['Proxy-Authorization', basicCredentials(uri.userInfo)]] : [];
  }

  /** Turns a connection to the proxy into one to `authority`. */
  tunnel(socket: Socket, authority: string): Promise<void> {
    return new Promise((resolve, reject) => {
      const request = http.request({
        method: 'CONNECT',
        path: authority,
        headers: { Host: authority, ...Object.fromEntries(this.headers), Connection: 'keep-alive' },
        maxHeaderSize: LIMITS.headerBytes,
        createConnection: () => socket,
      });
      request.on('error', reject).on('connect', ({ statusCode = 0 }, _socket, head) => {
        if (statusCode < 200 || statusCode > 299)
          return reject(this.refusal(statusCode, authority));
        if (head.length > 0) socket.unshift(head);
        resolve();
      });
      request.end();
    });
  }

  refusal(statusCode: number, authority: string): OriginError {
    const wayOut =
      statusCode === 407
        ? 'give it the right user and password in --upstream-proxy'
        : 'check that it allows and can reach that address';
    const message = `The ${this.who} answered ${statusCode} for ${authority}; ${wayOut}.`;
    return networkError('EPROXY', message);
  }
}
