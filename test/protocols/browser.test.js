import assert from 'node:assert/strict';
import { createHash, X509Certificate } from 'node:crypto';
import { test } from 'node:test';
import { brotliCompressSync } from 'node:zlib';
import { chromium } from '@playwright/test';
import { WebSocketServer } from 'ws';
import { connect } from '../support/either-way.js';
import { json, startOrigin } from '../support/origin.js';
import { roundTrip } from '../support/round-trip.js';
import { CHROMIUM, CHROMIUM_FLAGS, findTool, needs } from '../support/tools.js';
import { resolveAllTo } from '../support/upstream.js';

const each = (count, make) => Array.from({ length: count }, (_, i) => make(i)).join('');
const PAGE = `<!doctype html><link rel="icon" href="data:,"><script>let sum = 0</script>
${each(30, (i) => `<link rel="stylesheet" href="/${i}.css"><p id="p${i}"></p>`)}
${each(40, (i) => `<script src="/${i}.js"></script>`)}
${each(30, (i) => `<img src="/${i}.svg">`)}`;

const ASSETS = {
  css: ['text/css', (i) => `#p${i} { width: ${i}px }`],
  js: ['text/javascript', (i) => `sum += ${i};`],
  svg: [
    'image/svg+xml',
    (i) => `<svg xmlns="http://www.w3.org/2000/svg" width="${i}" height="1"/>`,
  ],
};

function site(req, res, body) {
  const [, number, kind] = /^\/(\d+)\.(\w+)$/.exec(req.url) ?? [];
  if (kind) {
    const [type, make] = ASSETS[kind];
    res.writeHead(200, { 'content-type': type, 'content-encoding': 'br' });
    res.end(brotliCompressSync(make(Number(number))));
  } else if (req.url === '/api') json(res, { got: JSON.parse(body) });
  else if (req.url === '/events') {
    res.writeHead(200, { 'content-type': 'text/event-stream' });
    for (const word of ['one', 'two', 'last']) res.write(`data: ${word}\n\n`);
  } else res.writeHead(200, { 'content-type': 'text/html' }).end(PAGE);
}

/** Runs in the page. */
async function describePage() {
  const total = (selector, size) =>
    [...document.querySelectorAll(selector)].reduce((all, one) => all + size(one), 0);
  const fetched = await (await fetch('/api', { method: 'POST', body: '{"a":1}' })).json();
  const events = await new Promise((resolve, reject) => {
    const [source, words] = [new EventSource('/events'), []];
    source.onerror = () => reject(new Error('The event stream broke.'));
    source.onmessage = ({ data }) => {
      words.push(data);
      if (data !== 'last') return;
      source.close();
      resolve(words);
    };
  });
  const socket = await new Promise((resolve) => {
    const [ws, said] = [new WebSocket(`wss://${location.host}/chat`, 'v1'), []];
    ws.onopen = () => ws.send('ping');
    ws.onmessage = ({ data }) => said.push(data) && ws.close(1000, 'done');
    ws.onclose = ({ code, wasClean }) => resolve({ said, code, wasClean, protocol: ws.protocol });
  });
  const assets = performance
    .getEntriesByType('resource')
    .filter(({ name }) => /\d\.\w+$/.test(name));
  return {
    assets: assets.length,
    protocols: [...new Set(assets.map((asset) => asset.nextHopProtocol))],
    sums: [sum, total('p', (p) => p.offsetWidth), total('img', (img) => img.naturalWidth)],
    fetched,
    events,
    socket,
  };
}

/** Lets Chromium accept the one key that it will be shown, with no change to any trust store. */
async function pinFlag(proxy, url) {
  const socket = await connect(proxy, url);
  const { publicKey } = new X509Certificate(socket.getPeerCertificate().raw);
  socket.destroy();
  const hash = createHash('sha256').update(publicKey.export({ type: 'spki', format: 'der' }));
  return `--ignore-certificate-errors-spki-list=${hash.digest('base64')}`;
}

test('Chromium shows the same page in all three ways', needs(...CHROMIUM), async (t) => {
  resolveAllTo(t, undefined);
  const origin = await startOrigin(t, site, { protocol: 'h2' });
  new WebSocketServer({ server: origin.server }).on('connection', (ws) => {
    ws.on('message', (data) => ws.send(`${data} pong`));
  });
  const visit = async (proxy) => {
    // Only loopback uses the proxy, so that the browser's background requests go nowhere.
    const route = proxy
      ? [`--proxy-server=${proxy.url}`, '--proxy-bypass-list=*;<-loopback>']
      : ['--no-proxy-server'];
    const browser = await chromium.launch({
      executablePath: findTool(...CHROMIUM),
      args: [...CHROMIUM_FLAGS, ...route, await pinFlag(proxy, origin.url)],
    });
    try {
      const page = await browser.newPage();
      await page.goto(origin.url, { timeout: 120_000 });
      return await page.evaluate(describePage);
    } finally {
      await browser.close();
    }
  };
  const { seen, replay } = await roundTrip(t, origin, visit);
  assert.deepEqual(seen, {
    assets: 100,
    protocols: ['h2'],
    sums: [780, 435, 435],
    fetched: { got: { a: 1 } },
    events: ['one', 'two', 'last'],
    socket: { said: ['ping pong'], code: 1000, wasClean: true, protocol: 'v1' },
  });
  assert.equal(await replay.getRecordingCount(), 104);
});
