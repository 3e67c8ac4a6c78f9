// The only module that touches http-mitm-proxy.
import { readFileSync } from 'node:fs';
import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import { createRequire } from 'node:module';
import type { Socket } from 'node:net';
import path from 'node:path';
import { compileFunction } from 'node:vm';
import type { Proxy as MitmProxy } from 'http-mitm-proxy';

export interface Hooks {
  onConnect(req: IncomingMessage, socket: Socket, head: Buffer): void;
  onRequest(req: IncomingMessage, res: ServerResponse): void;
}

const ignore = (): void => {};

class Unused {
  on = ignore;
}

/**
 * What the library gets in place of its imports. Those not listed serve only its own forwarding
 * and certificates, which are never reached, and would double the time that a start takes.
 */
function importsFor(server: Server): Record<string, object> {
  return {
    path,
    http: { createServer: () => server, Agent: Unused },
    https: { Agent: Unused },
    // It would write a second CA to disk.
    './ca': { create: (_folder: string, done: () => void) => done() },
    // It would accept each WebSocket before the origin has.
    ws: { WebSocketServer: Unused },
    uuid: { v4: ignore },
    // Each event has one hook, which keeps the request and never calls on.
    async: { forEach: (hooks: unknown[], run: (hook: unknown) => void) => run(hooks[0]) },
  };
}

/**
 * Evaluates a private copy of the library, outside the module cache, so that an application that
 * uses it or its dependencies too sees none of these changes. package.json pins its version.
 */
function loadLibrary(server: Server): typeof MitmProxy {
  const filename = createRequire(import.meta.url).resolve('http-mitm-proxy/dist/lib/proxy.js');
  const source = readFileSync(filename, 'utf8');
  const imports = importsFor(server);
  const library = {} as { Proxy: typeof MitmProxy };
  const evaluate = compileFunction(source, ['exports', 'require', 'console'], { filename });
  evaluate(library, (name: string) => imports[name] ?? {}, { debug: ignore, error: ignore });

  // It would rewrite `req.url`, and answer a request without Host by itself.
  const unrouted = { host: '', port: 0 };
  library.Proxy.parseHostAndPort = () => unrouted;
  // It would answer a client's own abort with a 504. Sockets are watched in connection.ts.
  library.Proxy.prototype._onError = ignore;
  return library.Proxy;
}

/** Has the library listen with `server`, and pass on each CONNECT and HTTP/1.1 request. */
export function openFrontDoor(
  server: Server,
  address: { host: string; port: number },
  hooks: Hooks,
): Promise<number> {
  const proxy = new (loadLibrary(server))();
  proxy.onConnect((req, socket, head) => hooks.onConnect(req, socket as Socket, head));
  proxy.onRequest((ctx) => hooks.onRequest(ctx.clientToProxyRequest, ctx.proxyToClientResponse));
  return new Promise((resolve, reject) => {
    server.once('error', reject);
    proxy.listen({ ...address, sslCaDir: 'unused' }, () => {
      server.off('error', reject);
      resolve(proxy.httpPort);
    });
  });
}
