// Clients that go through `proxy`, or straight to the origin where that is undefined.
import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import net from 'node:net';
import tls from 'node:tls';
import { secureTunnel, tunnel } from './client.js';
import { caPem } from './round-trip.js';

/** Headers that belong to one connection or one moment. */
const INCIDENTAL = /^(:.*|date|connection|keep-alive|transfer-encoding|webreplay-result)$/i;

export async function connect(proxy, url, options = {}) {
  const { protocol, host, hostname, port } = new URL(url);
  const secure = protocol === 'https:' || protocol === 'wss:';
  if (proxy) return secure ? secureTunnel(proxy, url, options) : tunnel(proxy, host);
  const address = { host: hostname, port };
  const socket = secure
    ? tls.connect({ ...address, ca: caPem(), ...options })
    : net.connect(address);
  await once(socket, secure ? 'secureConnect' : 'connect');
  return socket;
}

function pairs(raw = []) {
  const all = raw.flatMap((name, i) => (i % 2 ? [] : [[name, raw[i + 1]]]));
  return all.filter(([name]) => !INCIDENTAL.test(name));
}

/** Resolves at the headers, to a `head`, a readable `body`, `trailers()` and `leave()`. */
export async function begin(proxy, url, { version = 1, trailers, body, ...options } = {}) {
  const socket = await connect(proxy, url, { ALPNProtocols: [version === 2 ? 'h2' : 'http/1.1'] });
  const exchange = version === 2 ? beginHttp2 : beginHttp1;
  const hints = [];
  const response = await exchange(socket, new URL(url), { body, trailers, hints, ...options });
  return { ...response, head: { ...response.head, hints }, leave: () => socket.destroy() };
}

async function beginHttp1(socket, url, { method, headers, body, trailers, hints }) {
  const req = http.request({
    method,
    path: url.pathname + url.search,
    headers: { Host: url.host, ...(trailers && { 'Transfer-Encoding': 'chunked' }), ...headers },
    maxHeaderSize: 1 << 20,
    createConnection: () => socket,
  });
  req.on('information', (info) => info.statusCode === 103 && hints.push(info.headers.link));
  if (trailers) req.addTrailers(trailers);
  const [res] = await once(req.on('error', () => {}).end(body), 'response');
  const head = {
    status: res.statusCode,
    reason: res.statusMessage,
    headers: pairs(res.rawHeaders),
  };
  return { head, body: res, trailers: () => pairs(res.rawTrailers) };
}

async function beginHttp2(socket, url, { method = 'GET', headers, body, trailers, hints }) {
  const session = http2.connect(url.origin, { createConnection: () => socket });
  session.on('error', () => {});
  const stream = session.request(
    { ':method': method, ':path': url.pathname + url.search, ...headers },
    { endStream: body === undefined, waitForTrailers: trailers !== undefined },
  );
  let rawTrailers;
  stream.on('wantTrailers', () => stream.sendTrailers(trailers));
  stream.on('headers', (info) => info[':status'] === 103 && hints.push(info.link));
  stream.on('trailers', (_fields, _flags, raw) => {
    rawTrailers = raw;
  });
  if (body !== undefined) stream.end(body);
  const [fields, , raw] = await once(
    stream.on('error', () => {}),
    'response',
  );
  const head = { status: fields[':status'], headers: pairs(raw) };
  return { head, body: stream, trailers: () => pairs(rawTrailers) };
}

/** All that a client can see of one exchange, with `cut` if its body broke off. */
export async function observe(proxy, url, options) {
  const response = await begin(proxy, url, options);
  const chunks = [];
  response.body.on('data', (chunk) => chunks.push(chunk));
  const failed = await once(response.body, 'end').then(
    () => false,
    () => true,
  );
  const cut = failed || response.body.rstCode > 0;
  response.leave();
  const body = Buffer.concat(chunks);
  const seen = { ...response.head, body, trailers: response.trailers(), cut };
  // Not enumerable, since the network may split a body anywhere.
  return Object.defineProperty(seen, 'chunks', { value: chunks.map(String) });
}
