// What a real page can do to the control routes: nothing.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { newPage, rows } from '../support/browser.js';
import { startOrigin } from '../support/origin.js';
import { startProxy } from '../support/proxy.js';
import { textRecording, writeFiles } from '../support/recording-files.js';
import { CHROMIUM, needs } from '../support/tools.js';

const chromium = needs(...CHROMIUM);

async function setUp(t, optionsFor = () => ({})) {
  const site = await startOrigin(t, (_req, res) => {
    res.writeHead(200, { 'Content-Type': 'text/html' }).end('<title>Site</title><body>');
  });
  const dir = writeFiles({ 'a.json': textRecording('http://a.test/private') });
  const proxy = await startProxy(t, { dir, ...optionsFor(site) });
  await proxy.execute({ uri: 'http://a.test/private' });
  return { site, proxy };
}

/** Runs in the page. Gives all that it could read. */
async function tryRoutes(base) {
  const read = (route, init) =>
    fetch(base + route, init).then(
      (res) => res.text(),
      () => '',
    );
  const texts = await Promise.all([
    read('recordings'),
    read('journal', { referrerPolicy: 'no-referrer' }),
    read('mode', { method: 'PUT', body: '{"mode":"replay"}' }),
    read('recordings/a.json', { method: 'DELETE' }),
    read('reset', { method: 'POST', mode: 'no-cors' }),
    read('reset', { method: 'POST', mode: 'no-cors', referrerPolicy: 'no-referrer' }),
  ]);
  const frame = Object.assign(document.createElement('iframe'), { name: 'frame' });
  document.body.replaceChildren(frame);
  const loaded = () => new Promise((resolve) => frame.addEventListener('load', resolve));
  const form = Object.assign(document.createElement('form'), { method: 'POST', target: 'frame' });
  document.body.appendChild(Object.assign(form, { action: `${base}reset` })).submit();
  await loaded();
  frame.src = `${base}recordings`;
  await loaded();
  return [...texts, frame.contentDocument?.body.textContent].join('');
}

async function assertPowerless(page, proxy, host) {
  const read = await page.evaluate(tryRoutes, `http://${host}:${proxy.port}/__webreplay/`);
  assert.doesNotMatch(read, /a\.test/);
  assert.equal(proxy.getMode(), 'cache');
  assert.equal((await proxy.journal())[0]?.uri, 'http://a.test/private');
  assert.ok(await proxy.getStore().get('', 'a.json'));
}

test('a page on another port or site can neither read nor drive them', chromium, async (t) => {
  const { site, proxy } = await setUp(t);
  const page = await newPage(t);
  for (const host of ['127.0.0.1', 'site.test']) {
    await page.goto(`http://${host}:${site.port}/`);
    await assertPowerless(page, proxy, '127.0.0.1');
  }
});

test("nor can a page whose own name now leads to the daemon's port", chromium, async (t) => {
  const { proxy } = await setUp(t);
  const page = await newPage(t);
  await page.goto(`http://rebound.test:${proxy.port}/`);
  await assertPowerless(page, proxy, 'rebound.test');
});

test('nor can a page that uses the proxy', chromium, async (t) => {
  const { site, proxy } = await setUp(t);
  const page = await newPage(t, { proxy: { server: proxy.url, bypass: '<-loopback>' } });
  const response = await page.goto(site.url);
  assert.equal(response.headers()['webreplay-result'], 'recorded');
  await assertPowerless(page, proxy, '127.0.0.1');
  await assertPowerless(page, proxy, 'localhost');
});

test(
  "nor can the target's pages in reverse mode, while the dashboard works",
  chromium,
  async (t) => {
    const { proxy } = await setUp(t, (site) => ({ target: site.url }));
    const page = await newPage(t);
    await page.goto(proxy.url);
    assert.equal(await page.title(), 'Site');
    await assertPowerless(page, proxy, '127.0.0.1');
    await assertPowerless(page, proxy, 'webreplay.localhost');

    await page.goto(`${proxy.url}/__webreplay/`);
    assert.equal(page.url(), `http://webreplay.localhost:${proxy.port}/__webreplay/`);
    await rows(page, 'a.test/private').waitFor();
    assert.equal((await page.goto(`http://webreplay.localhost:${proxy.port}/`)).status(), 403);
  },
);
