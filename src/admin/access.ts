// Who may use the control routes. Above all, no web page may.
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { UsageError } from '../errors.js';
import { splitUri } from '../exchange/uri.js';
import type { Settings } from '../options/settings.js';
import { isToken } from '../proxy/token.js';
import { Refusal } from './answers.js';

type AccessSettings = Pick<Settings, 'host' | 'token' | 'auth'>;

function isLoopback(host: string): boolean {
  return /^((.+\.)?localhost|(::ffff:)?127(\.\d{1,3}){3}|::1)$/i.test(host);
}

export function checkExposure({ host, token, auth }: AccessSettings): void {
  if (isLoopback(host) || token !== undefined || !auth) return;
  throw new UsageError(
    `Listening on ${host} lets others use this proxy and read its recordings. Set --token, or say --no-auth.`,
  );
}

/** A page can point its own DNS name at this port, and would then pass for the same origin. */
function isOwnName(name: string, { host }: AccessSettings): boolean {
  if (isLoopback(name) || name === host.toLowerCase()) return true;
  // Addresses, service names and private suffixes, none of which a stranger can register.
  return !isLoopback(host) && (isIP(name) !== 0 || /^[^.]+$|\.(local|internal|svc)$/.test(name));
}

/** Throws unless the request may use a route. An `open` route needs no token. */
export function checkAccess(req: IncomingMessage, settings: AccessSettings, open: boolean): void {
  const { host = '', origin, authorization = '' } = req.headers;
  const { token } = settings;
  const bearer = /^Bearer +(.+)$/i.exec(authorization)?.[1];
  const hasToken = token !== undefined && bearer !== undefined && isToken(bearer, token);

  const anyName = hasToken || (open && !isLoopback(settings.host));
  if (!anyName && !isOwnName(splitUri(`http://${host}`)?.host ?? '', settings)) {
    throw new Refusal(
      403,
      "The Host header doesn't name this daemon. Use its IP address, or send its token.",
    );
  }
  const site = req.headers['sec-fetch-site'] ?? 'none';
  const followedLink = open && req.headers['sec-fetch-dest'] === 'document';
  const foreignOrigin = origin !== undefined && origin.replace(/^https?:\/\//, '') !== host;
  if (foreignOrigin || (site !== 'none' && site !== 'same-origin' && !followedLink)) {
    throw new Refusal(403, 'Web pages from elsewhere may not use the control routes.');
  }
  if (!open && token !== undefined && !hasToken) {
    throw new Refusal(
      401,
      'This daemon needs its token. Send "Authorization: Bearer TOKEN", or pass --token.',
      {
        'WWW-Authenticate': 'Bearer realm="webreplay"',
      },
    );
  }
}
