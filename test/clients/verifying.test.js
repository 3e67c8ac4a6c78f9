import assert from 'node:assert/strict';
import { test } from 'node:test';
import { chromium } from '@playwright/test';
import { Authority } from '../../dist/ca/authority.js';
import { startDaemon, webreplay } from '../support/daemon.js';
import { ANSWER, fixture, java, startAnswering } from '../support/real-clients.js';
import { scratch } from '../support/scratch.js';
import { CHROMIUM, CHROMIUM_FLAGS, cleanEnv, exec, findTool, needs } from '../support/tools.js';

const XDG_CACHE_HOME = scratch();
const caDir = scratch();
const otherCaDir = scratch();
await Authority.open(otherCaDir);

/** A client that gets its proxy and its trust from `webreplay env`. */
const program =
  (command) =>
  async ({ port }, trusted, urls) => {
    const args = ['env', '--json', '-p', `${port}`, '--ca-dir', trusted];
    const env = JSON.parse((await webreplay(args, { env: { XDG_CACHE_HOME } })).stdout);
    const [name, ...rest] = command();
    const result = await exec(name, [...rest, ...urls], { env, cwd: scratch() });
    if (result.code !== 0) throw new Error(result.stderr);
    return result.stdout;
  };

/** Chromium, trusting the CA through `webreplay ca install` in a home of its own. */
async function browser({ url: proxy }, trusted, urls) {
  const env = { HOME: scratch(), XDG_DATA_HOME: '', XDG_CONFIG_HOME: '' };
  await webreplay(['ca', 'install', '--no-system', '--ca-dir', trusted], { env });
  const instance = await chromium.launch({
    executablePath: findTool(...CHROMIUM),
    env: cleanEnv(env),
    // The leading * keeps the browser's calls home away from the proxy.
    args: [...CHROMIUM_FLAGS, `--proxy-server=${proxy}`, '--proxy-bypass-list=*;<-loopback>'],
  });
  try {
    const page = await instance.newPage();
    await page.goto(new URL('/page', urls[0]).href);
    const show = async (url) => {
      const res = await fetch(url);
      const body = btoa(String.fromCharCode(...new Uint8Array(await res.arrayBuffer())));
      return `${res.status} ${res.headers.get('x-answer')} ${body}\n`;
    };
    return (await Promise.all(urls.map((url) => page.evaluate(show, url)))).join('');
  } finally {
    await instance.close();
  }
}

const clients = [
  ['curl', needs('curl'), program(() => ['sh', fixture('fetch.sh')])],
  ["Python's urllib", needs('python3'), program(() => ['python3', fixture('fetch.py'), 'urllib'])],
  ["Java's HttpClient", needs('javac'), program(() => java('HttpClient'))],
  ['Chromium', { ...needs(...CHROMIUM), ...needs('certutil') }, browser],
];

for (const [name, options, client] of clients) {
  test(`${name} verifies the CA, records, and replays after a restart`, options, async (t) => {
    const origin = await startAnswering(t, { protocol: 'https' });
    const [known, unknown] = [`${origin.url}/known`, `${origin.url}/unknown`];
    const dir = scratch();

    const recorder = await startDaemon(t, ['-m', 'record'], { dir, caDir });
    await assert.rejects(client(recorder, otherCaDir, [known]), /certificate|CERT_AUTHORITY|PKIX/i);
    assert.equal(await client(recorder, caDir, [known]), ANSWER);
    assert.equal(await recorder.stop(), 0);
    await origin.stop();

    const watchful = await startAnswering(t, { protocol: 'https', port: origin.port });
    const replayer = await startDaemon(t, ['-m', 'replay'], { dir, caDir });
    const [hit, miss] = (await client(replayer, caDir, [known, unknown])).split('\n');
    assert.equal(`${hit}\n`, ANSWER);
    const [status, , body] = miss.split(' ');
    assert.equal(status, '404');
    assert.match(atob(body), /^Recording not found/);
    assert.equal(watchful.connections, 0);
  });
}
