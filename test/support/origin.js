import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import https from 'node:https';
import { originCertificate } from './origin-certificate.js';

/** Listens on loopback until the test ends or `stop` is called. Takes any kind of server. */
export async function serve(t, server, { scheme = 'http', host = '127.0.0.1', port = 0 } = {}) {
  const sockets = new Set();
  const origin = {
    server,
    connections: 0,
    async stop() {
      for (const socket of sockets) socket.destroy();
      await new Promise((resolve) => server.close(resolve));
    },
  };
  server.on('connection', (socket) => {
    origin.connections++;
    sockets.add(socket);
    socket.on('error', () => {}).on('close', () => sockets.delete(socket));
  });
  await once(server.listen(port, host), 'listening');
  t.after(() => origin.stop());
  origin.port = server.address().port;
  origin.url = `${scheme}://${host.includes(':') ? `[${host}]` : host}:${origin.port}`;
  return origin;
}

/**
 * An origin that speaks `protocol`: http, https, or h2 (with HTTP/1.1 too). The handler gets the
 * request's whole body as its third argument, and `requests` lists all that came.
 */
export async function startOrigin(t, handler, { protocol = 'http', ...address } = {}) {
  const requests = [];
  const listener = (req, res) => {
    const chunks = [];
    req.on('data', (chunk) => chunks.push(chunk));
    req.on('end', () => {
      const body = Buffer.concat(chunks);
      const { method, url, headers, rawHeaders } = req;
      requests.push({ method, url, headers, rawHeaders, body });
      handler(req, res, body);
    });
  };
  const options = { maxHeaderSize: 1 << 20, ...(protocol === 'http' ? {} : originCertificate()) };
  const server = {
    http: () => http.createServer(options, listener),
    https: () => https.createServer(options, listener),
    h2: () => http2.createSecureServer({ ...options, allowHTTP1: true }, listener),
  }[protocol]();
  const scheme = protocol === 'http' ? 'http' : 'https';
  return Object.assign(await serve(t, server, { scheme, ...address }), { requests });
}

export function json(res, value, status = 200, headers = {}) {
  const body = JSON.stringify(value);
  const length = Buffer.byteLength(body);
  res.writeHead(status, {
    'Content-Type': 'application/json',
    'Content-Length': length,
    ...headers,
  });
  res.end(body);
}
