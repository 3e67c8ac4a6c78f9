import { once } from 'node:events';
import http from 'node:http';
import { Cassette, FileStore } from '../../dist/index.js';
import { serve } from './origin.js';
import { scratch } from './scratch.js';

/** A store for `capture`. `recordings(handler)` waits for its saves, and gives them oldest first. */
export function captureFolder() {
  const dir = scratch();
  const recordings = async (handler) => {
    await handler.flush();
    return [...(await Cassette.load(dir))];
  };
  return { dir, store: new FileStore(dir), recordings };
}

/** Serves a handler. `ask` sends one request straight to it, and gives all that the client saw. */
export async function serveApp(t, handler) {
  const app = await serve(t, http.createServer(handler));
  app.ask = async (path, { body, ...options } = {}) => {
    const method = body === undefined ? 'GET' : 'POST';
    const req = http.request(app.url + path, { method, ...options }).end(body);
    const [res] = await once(req, 'response');
    const text = Buffer.concat(await res.toArray()).toString('latin1');
    const { statusCode, statusMessage, rawHeaders, rawTrailers } = res;
    return { statusCode, statusMessage, rawHeaders, rawTrailers, text };
  };
  return app;
}
