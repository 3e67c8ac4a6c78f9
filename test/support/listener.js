import { once } from 'node:events';
import net from 'node:net';
import { Authority } from '../../dist/ca/authority.js';
import { readBody } from '../../dist/exchange/body.js';
import { Listener } from '../../dist/proxy/listener.js';
import { sharedCaDir } from './shared-ca.js';

/** A reply for a listener's `respond`. Text gets its Content-Length, as the broker's would. */
export function reply(body = 'ok', { headers = [], ...rest } = {}) {
  if (typeof body !== 'string') return { result: 'hit', statusCode: 200, headers, body, ...rest };
  const bytes = Buffer.from(body);
  return reply(bytes, { headers: [['Content-Length', `${bytes.length}`], ...headers], ...rest });
}

/** Answers with the request's body. */
export async function echo(request) {
  return reply(`${await readBody(request.body)}`);
}

/** A promise with its `resolve` attached. */
export function gate() {
  let resolve;
  const promise = new Promise((settle) => {
    resolve = settle;
  });
  return Object.assign(promise, { resolve });
}

/**
 * The proxy's port alone, with `respond` in the broker's place, for replies and timings that no
 * origin can be made to produce. It lists its `requests`, and its warnings in `logged`.
 */
export async function startListener(t, respond = () => reply(), { settings, ...options } = {}) {
  const authority = await Authority.open(sharedCaDir());
  const requests = [];
  const logged = [];
  const note = (_fields, message) => logged.push(message);
  const listener = new Listener({
    settings: { host: '127.0.0.1', bypass: [], only: [], ...settings },
    log: { debug() {}, info() {}, warn: note, error: note },
    authority,
    async respond(request) {
      requests.push(request);
      return respond(request);
    },
    isOffline: () => false,
    admin: (_req, res) => res.end('admin'),
    forward: () => Promise.reject(new Error('No host is bypassed.')),
    async connect(host, port) {
      const socket = net.connect({ host, port, allowHalfOpen: true });
      await once(socket, 'connect');
      return socket;
    },
    ...options,
  });
  const port = await listener.listen(0);
  t.after(() => listener.close(0));
  return { listener, port, caPath: authority.certPath, requests, logged };
}
