// The ceiling for recording on Node's own stack: forward, write the body to a file, answer.
import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import tls from 'node:tls';

const pem = readFileSync(process.argv[3]);
const secureContext = tls.createSecureContext({ key: pem, cert: pem });
const agent = new https.Agent({
  keepAlive: true,
  secureContext: tls.createSecureContext({ ca: pem }),
});
let files = 0;

const server = http.createServer((req, res) => {
  https.get(`https://${req.headers.host}${req.url}`, { agent, headers: req.headers }, (answer) => {
    const chunks = [];
    answer.on('data', (chunk) => chunks.push(chunk));
    answer.on('end', () => {
      const body = Buffer.concat(chunks);
      writeFileSync('temporary', body);
      renameSync('temporary', `${files++}.json`);
      res.writeHead(answer.statusCode, answer.rawHeaders).end(body);
    });
  });
});
server.on('connect', (_req, socket) => {
  socket.on('error', () => {}).write('HTTP/1.1 200 OK\r\n\r\n');
  server.emit('connection', new tls.TLSSocket(socket, { isServer: true, secureContext }));
});
server.listen(Number(process.argv[2]), '127.0.0.1');
