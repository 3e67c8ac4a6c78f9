import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import { serve } from './origin.js';
import { originCertificate } from './origin-certificate.js';

/** A company's proxy. It wants `credentials` (user:password) if given, and lists what it has `seen`. */
export async function startForwardProxy(t, { secure = false, credentials } = {}) {
  const seen = [];
  const admits = (req) => {
    seen.push(`${req.method} ${req.url}`);
    return !credentials || req.headers['proxy-authorization'] === `Basic ${btoa(credentials)}`;
  };
  const server = secure ? https.createServer(originCertificate()) : http.createServer();
  server.on('request', (req, res) => {
    if (!admits(req)) return res.writeHead(407).end();
    const { 'proxy-authorization': _credentials, ...headers } = req.headers;
    const onward = http.request(req.url, { method: req.method, headers, agent: false }, (answer) =>
      answer.pipe(res.writeHead(answer.statusCode, answer.rawHeaders)),
    );
    req.pipe(onward.on('error', () => res.destroy()));
  });
  server.on('connect', (req, socket) => {
    socket.on('error', () => {});
    if (!admits(req)) return socket.end('HTTP/1.1 407 Who are you\r\n\r\n');
    const { hostname, port } = new URL(`http://${req.url}`);
    const refuse = () => socket.end('HTTP/1.1 502 Bad Gateway\r\n\r\n');
    const onward = net.connect(port, hostname).once('error', refuse);
    socket.on('close', () => onward.destroy());
    onward.on('connect', () => {
      onward.off('error', refuse).on('error', () => socket.destroy());
      socket.write('HTTP/1.1 200 OK\r\n\r\n');
      socket.pipe(onward).pipe(socket);
    });
  });
  const proxy = await serve(t, server, { scheme: secure ? 'https' : 'http' });
  return Object.assign(proxy, { seen, as: (user) => proxy.url.replace('//', `//${user}@`) });
}
