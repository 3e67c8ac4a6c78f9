// A small HTTP/1.1 client over CONNECT and TLS. It does little, so that the proxy is the limit.
import { once } from 'node:events';
import net from 'node:net';
import tls from 'node:tls';
import { itemBody, REQUEST_HEADERS } from './items.js';

const secureContext = tls.createSecureContext();
const HEADERS = Object.entries(REQUEST_HEADERS)
  .map(([name, value]) => `${name}: ${value}\r\n`)
  .join('');

export async function handshake(port, authority) {
  const socket = net.connect({ port, host: '127.0.0.1', noDelay: true });
  socket.write(`CONNECT ${authority} HTTP/1.1\r\nHost: ${authority}\r\n\r\n`);
  const [answer] = await once(socket, 'data');
  if (!/^HTTP\/1\.\d 200/.test(answer)) throw new Error(`CONNECT got ${answer}`);
  // Each proxy has a CA of its own, and checking it would cost only the client.
  const secure = tls.connect({
    socket,
    secureContext,
    servername: authority.split(':')[0],
    rejectUnauthorized: false,
  });
  await once(secure, 'secureConnect');
  return secure;
}

function unchunk(text) {
  let body = '';
  for (let at = 0; ; ) {
    const start = text.indexOf('\r\n', at) + 2;
    const size = Number.parseInt(text.slice(at, start), 16);
    if (size === 0) return body;
    body += text.slice(start, start + size);
    at = start + size + 2;
  }
}

/** The response in `text`, once it is all there. */
function parse(text) {
  const end = text.indexOf('\r\n\r\n') + 4;
  if (end === 3) return undefined;
  const length = /\r\ncontent-length: (\d+)/i.exec(text.slice(0, end))?.[1];
  if (length ? text.length < end + Number(length) : !text.endsWith('\r\n0\r\n\r\n'))
    return undefined;
  return {
    status: Number(text.slice(9, 12)),
    body: length ? text.slice(end) : unchunk(text.slice(end)),
  };
}

/** A kept-alive tunnel. `get` takes one path at a time. */
export async function openTunnel(port, authority) {
  const socket = await handshake(port, authority);
  let text = '';
  let waiting;
  socket.on('data', (chunk) => {
    text += chunk.toString('latin1');
    const response = parse(text);
    if (!response) return;
    text = '';
    waiting.resolve(response);
  });
  socket
    .on('error', () => {})
    .on('close', () => waiting?.reject(new Error('The proxy closed a tunnel.')));
  return {
    get: (path) =>
      new Promise((resolve, reject) => {
        waiting = { resolve, reject };
        socket.write(`GET ${path} HTTP/1.1\r\nHost: ${authority}\r\n${HEADERS}\r\n`);
      }),
    close: () => socket.destroy(),
  };
}

const bodies = [];

/** Asks for items 0 to count - 1 in a scattered order, and checks each answer. */
export function hits(count, first = 0) {
  for (let n = first; n < first + count; n++)
    bodies[n] ??= Buffer.from(itemBody(n)).toString('latin1');
  return async (tunnel, turn) => {
    const n = first + ((turn * 7919) % count);
    const { status, body } = await tunnel.get(`/items/${n}`);
    if (status !== 200 || body !== bodies[n])
      throw new Error(`Item ${n} came as ${status} ${body}`);
  };
}

/** Runs `ask` on 32 tunnels, for so many `seconds` or `requests`. Resolves to requests a second. */
export async function load(port, authority, ask, { seconds = 600, requests = 1e7 }) {
  const tunnels = await Promise.all(Array.from({ length: 32 }, () => openTunnel(port, authority)));
  const start = performance.now();
  let turn = 0;
  try {
    await Promise.all(
      tunnels.map(async (tunnel) => {
        while (turn < requests && performance.now() - start < seconds * 1000)
          await ask(tunnel, turn++);
      }),
    );
    return turn / ((performance.now() - start) / 1000);
  } finally {
    for (const tunnel of tunnels) tunnel.close();
  }
}
