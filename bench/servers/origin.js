import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import https from 'node:https';
import { pipeline } from 'node:stream';
import { blob } from '../support/blob.js';
import { ITEM_HEADERS, itemBody } from '../support/items.js';

const pem = readFileSync(process.argv[3]);

async function answer(req, res) {
  const [, kind, n] = req.url.split('/');
  if (kind === 'items') return res.writeHead(200, ITEM_HEADERS).end(itemBody(Number(n)));
  if (kind === 'download') {
    res.writeHead(200, {
      'Content-Type': 'application/octet-stream',
      'Content-Length': n * 2 ** 20,
    });
    return pipeline(blob(Number(n), 1), res, () => {});
  }
  const hash = createHash('sha256');
  for await (const chunk of req) hash.update(chunk);
  res.end(hash.digest('hex'));
}

https
  .createServer({ key: pem, cert: pem, keepAliveTimeout: 60_000 }, answer)
  .listen(Number(process.argv[2]), '127.0.0.1');
