import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { chromium } from '@playwright/test';
import { WebSocketServer } from 'ws';
import { json, startOrigin } from '../support/origin.js';
import { scratch } from '../support/scratch.js';
import { imported, reportOf } from '../support/toolbox.js';
import { CHROMIUM, CHROMIUM_FLAGS, findTool, needs } from '../support/tools.js';

const PAGE = '<!doctype html><link rel="icon" href="data:,"><h1>Café</h1>';

function site(req, res, body) {
  if (req.url === '/echo') return json(res, { got: `${body}` });
  if (req.url === '/old') return res.writeHead(302, { Location: '/bytes' }).end();
  if (req.url === '/bytes')
    return res.writeHead(200, { 'Content-Type': 'image/png' }).end(Buffer.from([0, 255, 7]));
  const headers = { 'Content-Type': 'text/html; charset=utf-8', 'Content-Encoding': 'gzip' };
  res.writeHead(200, headers).end(gzipSync(PAGE));
}

async function visit(context, url, withSocket) {
  const page = await context.newPage();
  await page.goto(url);
  const seen = await page.evaluate(async (withSocket) => {
    const post = async (body) => (await fetch('/echo', { method: 'POST', body })).json();
    const bytes = [...new Uint8Array(await (await fetch('/old')).arrayBuffer())];
    const all = [document.body.textContent, bytes, await post('one'), await post('two')];
    if (!withSocket) return all;
    const ws = new WebSocket(`ws://${location.host}/live`);
    ws.onopen = () => ws.send('ping');
    const message = await new Promise((resolve) => ws.addEventListener('message', resolve));
    return [...all, message.data];
  }, withSocket);
  await context.close();
  return seen;
}

test(
  "Playwright's HARs replay through the proxy, and it replays ours",
  needs(...CHROMIUM),
  async (t) => {
    const browser = await chromium.launch({
      executablePath: findTool(...CHROMIUM),
      args: CHROMIUM_FLAGS,
    });
    t.after(() => browser.close());
    const origin = await startOrigin(t, site);
    new WebSocketServer({ server: origin.server }).on('connection', (ws) =>
      ws.on('error', () => {}).on('message', () => ws.send('pong')),
    );
    const expected = ['Café', [0, 255, 7], { got: 'one' }, { got: 'two' }];
    const hars = [
      { content: 'embed', mode: 'full' },
      { content: 'attach', mode: 'minimal' },
    ].map((options) => ({ ...options, path: join(scratch(), 'page.har') }));
    for (const recordHar of hars) {
      const seen = await visit(await browser.newContext({ recordHar }), origin.url, true);
      assert.deepEqual(seen, [...expected, 'pong']);
    }
    await origin.stop();

    for (const { path } of hars) {
      const { proxy, report, dir } = await imported(t, path);
      assert.deepEqual(report.skipped, []);
      const proxied = await browser.newContext({
        proxy: { server: proxy.url, bypass: '<-loopback>' },
      });
      assert.deepEqual(await visit(proxied, origin.url, true), [...expected, 'pong']);

      const ours = join(scratch(), 'ours.har');
      await reportOf(['export', '-d', dir, '-o', ours]);
      const routed = await browser.newContext();
      await routed.routeFromHAR(ours);
      assert.deepEqual(await visit(routed, origin.url, false), expected);
    }
  },
);
