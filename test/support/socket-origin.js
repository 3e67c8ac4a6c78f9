import http from 'node:http';
import https from 'node:https';
import { WebSocketServer } from 'ws';
import { serve } from './origin.js';
import { originCertificate } from './origin-certificate.js';

/** A WebSocket origin: `onSocket(ws, req)`. Other options go to its `sockets`, a WebSocketServer. */
export async function socketOrigin(t, onSocket, { secure = false, ...options } = {}) {
  const server = secure ? https.createServer(originCertificate()) : http.createServer();
  const sockets = new WebSocketServer({ server, ...options });
  sockets.on('connection', (ws, req) =>
    onSocket(
      ws.on('error', () => {}),
      req,
    ),
  );
  return Object.assign(await serve(t, server, { scheme: secure ? 'wss' : 'ws' }), { sockets });
}

export function echo(ws) {
  ws.on('message', (data, binary) => ws.send(data, { binary }));
}
