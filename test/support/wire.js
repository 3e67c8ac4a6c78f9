import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import net from 'node:net';
import { WebSocketServer } from 'ws';
import { secureTunnel, tunnel } from './client.js';
import { serve } from './origin.js';

/** Collects what a socket receives, as Latin-1 text. */
export function listenTo(socket) {
  const wire = {
    socket,
    text: '',
    write: (text) => socket.write(text, 'latin1'),
    /** Resolves to all that came. */
    closed: new Promise((resolve) => socket.once('close', () => resolve(wire.text))),
    /** Resolves to all that has come, once it matches. */
    async until(pattern) {
      while (!pattern.test(wire.text)) {
        if (socket.destroyed) throw new Error(`Closed before ${pattern}, after: ${wire.text}`);
        await new Promise((resolve) => {
          wake = resolve;
        });
      }
      return wire.text;
    },
  };
  let wake = () => {};
  socket.on('data', (chunk) => {
    wire.text += chunk.toString('latin1');
    wake();
  });
  socket.on('close', () => wake());
  socket.on('error', (error) => {
    wire.error = error;
  });
  return wire;
}

/** Connects to the proxy's port and writes these very bytes. */
export function dial(proxy, text = '') {
  const wire = listenTo(net.connect({ port: proxy.port, host: '127.0.0.1', noDelay: true }));
  if (text) wire.write(text);
  return wire;
}

/** A request's head. */
export function head(line, ...headers) {
  return `${[line, ...headers].join('\r\n')}\r\n\r\n`;
}

/** A WebSocket's opening request, with the sample key of RFC 6455. */
export function handshake(target) {
  const upgrade = ['Connection: Upgrade', 'Upgrade: WebSocket', 'Sec-WebSocket-Version: 13'];
  return head(`GET ${target} HTTP/1.1`, ...upgrade, 'Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==');
}

export function webSocketOrigin(t, onConnection) {
  const server = http.createServer();
  new WebSocketServer({ server }).on('connection', onConnection);
  return serve(t, server);
}

export function basic(user, password) {
  return `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`;
}

/** An HTTP/2 session through the proxy: by ALPN for https, and by prior knowledge for http. */
export async function http2Session(t, proxy, url, proxyHeaders) {
  const socket = url.startsWith('https')
    ? await secureTunnel(proxy, url, { ALPNProtocols: ['h2', 'http/1.1'], proxyHeaders })
    : await tunnel(proxy, new URL(url).host, proxyHeaders);
  const session = http2.connect(url, { createConnection: () => socket });
  t.after(() => session.destroy());
  return session.on('error', () => {});
}

/** Reads a whole HTTP/2 response. `flags` are those of its HEADERS frame. */
export async function http2Response(stream) {
  let trailers;
  stream.on('trailers', (received) => {
    trailers = received;
  });
  const [headers, flags, rawHeaders] = await once(stream, 'response');
  const text = `${Buffer.concat(await stream.toArray())}`;
  return { status: headers[':status'], headers, flags, rawHeaders, text, trailers };
}
