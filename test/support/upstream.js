import dns from 'node:dns';
import http2 from 'node:http2';
import net from 'node:net';
import { Upstream } from '../../dist/upstream/upstream.js';
import { serve } from './origin.js';
import { originCertificate } from './origin-certificate.js';

/** A live responder that trusts the test origins, and ends with the test. */
export async function startUpstream(t, { ownPort, ...settings } = {}) {
  const defaults = {
    host: '127.0.0.1',
    upstreamCa: [originCertificate().file],
    insecure: false,
    upstreamTimeout: 30_000,
  };
  const upstream = await Upstream.create({ ...defaults, ...settings }, () => ownPort);
  t.after(() => upstream.close());

  /** Resolves at the response's headers. */
  const open = (uri, { method = 'GET', headers = [], body = '', ...rest } = {}) => {
    const bytes = typeof body === 'string' ? Buffer.from(body) : body;
    return upstream.request({ method, uri, headers, body: bytes, ...rest });
  };
  /** Also reads the body, and rejects if it is cut. */
  const ask = async (uri, options) => {
    const response = await open(uri, options);
    const { bytes, error } = await drain(response.body);
    if (error) throw error;
    return { ...response, bytes, text: `${bytes}` };
  };
  return { upstream, open, ask };
}

/** All that a body gives, and the error that ended it, if any. */
export async function drain(body) {
  const chunks = [];
  let error;
  try {
    for await (const chunk of Buffer.isBuffer(body) ? [body] : body) chunks.push(chunk);
  } catch (thrown) {
    error = thrown;
  }
  return { chunks, bytes: Buffer.concat(chunks), error };
}

/** An origin that writes its own bytes. `answer(socket, n)` runs at the end of the nth request head. */
export async function rawOrigin(t, answer) {
  let heads = 0;
  const server = net.createServer((socket) => {
    let text = '';
    let answered = 0;
    socket.on('data', (chunk) => {
      origin.received += chunk.toString('latin1');
      text += chunk.toString('latin1');
      const seen = text.match(/ HTTP\/1\.1\r\n(?:.+\r\n)*\r\n/g)?.length ?? 0;
      for (; answered < seen; answered++) answer(socket, ++heads);
    });
  });
  const origin = Object.assign(await serve(t, server), { received: '' });
  return origin;
}

/** An HTTP/2 origin on Node's core API: `onStream(stream, headers, flags, rawHeaders)`. */
export function streamOrigin(t, onStream, { secure = true, ...options } = {}) {
  const server = secure
    ? http2.createSecureServer({ ...originCertificate(), ...options })
    : http2.createServer(options);
  server.on('stream', (stream, ...rest) => {
    stream.on('error', () => {});
    onStream(stream, ...rest);
  });
  return serve(t, server, { scheme: secure ? 'https' : 'http' });
}

/** Answers every name lookup in this process with `address`, or as unknown, with no real DNS. */
export function resolveAllTo(t, address) {
  const { lookup } = dns;
  t.mock.method(dns, 'lookup', (name, options, callback) => {
    if (net.isIP(name)) lookup(name, options, callback);
    else if (!address) {
      const error = Object.assign(new Error('getaddrinfo ENOTFOUND'), { code: 'ENOTFOUND' });
      process.nextTick(callback, error);
    } else if (options.all) process.nextTick(callback, null, [{ address, family: 4 }]);
    else process.nextTick(callback, null, address, 4);
  });
}

/** A promise with its `resolve`, for one side of a test to wait on the other. */
export function gate() {
  let open;
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  return Object.assign(opened, { open });
}
