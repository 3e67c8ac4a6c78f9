import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import http from 'node:http';
import { isIP } from 'node:net';
import tls from 'node:tls';

// `proxy` is anything with a `port` and a `caPath`: a daemon, or a WebReplayProxy.

/** The socket behind a CONNECT. Rejects with the proxy's `statusCode` if it refuses. */
export async function tunnel(proxy, authority, headers = {}) {
  const options = { host: '127.0.0.1', port: proxy.port, method: 'CONNECT', path: authority };
  const connect = http.request({ ...options, headers, agent: false }).end();
  const [{ statusCode }, socket, head] = await once(connect, 'connect');
  if (head.length > 0) socket.unshift(head);
  if (statusCode === 200) return socket;
  socket.destroy();
  throw Object.assign(new Error(`CONNECT got ${statusCode}`), { statusCode });
}

/** A TLS connection through the proxy, verified against its CA alone. */
export async function secureTunnel(proxy, url, { proxyHeaders, ...options } = {}) {
  const { hostname, port } = new URL(url);
  const host = hostname.replace(/^\[|\]$/g, '');
  const socket = tls.connect({
    socket: await tunnel(proxy, `${hostname}:${port || 443}`, proxyHeaders),
    host,
    servername: isIP(host) ? undefined : host,
    ca: readFileSync(proxy.caPath),
    ...options,
  });
  await once(socket, 'secureConnect');
  return socket;
}

/** Sends one HTTP/1.1 request through the proxy, and resolves at the response's headers. */
export async function open(proxy, url, { method, headers, body, proxyHeaders } = {}) {
  const [, scheme, authority, path] = /^(\w+):\/\/([^/?]+)(.*)$/.exec(url);
  const options = { method, headers: { Host: authority, ...headers }, maxHeaderSize: 1 << 20 };
  if (scheme === 'https') {
    const socket = await secureTunnel(proxy, url, { proxyHeaders });
    Object.assign(options, { path: path || '/', createConnection: () => socket });
  } else {
    Object.assign(options, { host: '127.0.0.1', port: proxy.port, path: url, agent: false });
    Object.assign(options.headers, proxyHeaders);
  }
  return new Promise((resolve, reject) => {
    http.request(options, resolve).on('error', reject).end(body);
  });
}

/** Like `open`, but reads the whole response. The body is not decompressed. */
export async function send(proxy, url, options) {
  const res = await open(proxy, url, options);
  const body = Buffer.concat(await res.toArray());
  const { statusCode: status, statusMessage, headers, rawHeaders, rawTrailers } = res;
  const result = headers['webreplay-result'];
  return { status, statusMessage, headers, rawHeaders, rawTrailers, result, body, text: `${body}` };
}

/** Calls a control route, and parses the answer if it is JSON. */
export async function control(proxy, method, route, body, headers = {}) {
  const res = await fetch(`http://127.0.0.1:${proxy.port}/__webreplay/${route}`, {
    method,
    headers: body === undefined ? headers : { 'Content-Type': 'application/json', ...headers },
    body: body === undefined ? undefined : JSON.stringify(body),
  });
  const text = await res.text();
  const isJson = res.headers.get('content-type')?.includes('json');
  return {
    status: res.status,
    headers: res.headers,
    text,
    json: isJson ? JSON.parse(text) : undefined,
  };
}
