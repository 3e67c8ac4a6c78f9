import { writeFileSync } from 'node:fs';
import https from 'node:https';
import { join } from 'node:path';
import { serve } from './origin.js';
import { originCertificate } from './origin-certificate.js';
import { scratch } from './scratch.js';

export function fileWith(content) {
  const path = join(scratch(), 'file.pem');
  writeFileSync(path, content);
  return path;
}

/** The options that present the test certificate to an origin. */
export function clientCertificate() {
  const { file, key } = originCertificate();
  return { clientCert: file, clientKey: fileWith(key) };
}

/** An origin that admits only that certificate, and greets its holder by name. */
export function mutualTlsOrigin(t, options) {
  const { key, cert } = originCertificate();
  const server = https.createServer({ key, cert, ca: cert, requestCert: true, ...options });
  server.on('request', (req, res) =>
    res.end(`hello ${req.socket.getPeerCertificate().subject.CN}`),
  );
  return serve(t, server, { scheme: 'https' });
}
