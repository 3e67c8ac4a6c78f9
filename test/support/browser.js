import assert from 'node:assert/strict';
import { after } from 'node:test';
import { chromium } from '@playwright/test';
import { CHROMIUM, CHROMIUM_FLAGS, findTool } from './tools.js';

/** Besides localhost, names under it and under .test lead to loopback. No other name resolves. */
const FLAGS = CHROMIUM_FLAGS.map((flag) =>
  flag.replace(/^--host-resolver-rules=/, '$&MAP *.localhost 127.0.0.1, MAP *.test 127.0.0.1, '),
);

let browser;
after(async () => (await browser)?.close());

/** A page with a profile of its own, in a Chromium that the whole test file shares. */
export async function newPage(t, options = {}) {
  browser ??= chromium.launch({ executablePath: findTool(...CHROMIUM), args: FLAGS });
  const context = await (await browser).newContext(options);
  context.setDefaultTimeout(60_000);
  t.after(() => context.close());
  return context.newPage();
}

/** Opens the dashboard. The test fails if the page throws, or breaks its own security policy. */
export async function openDashboard(t, proxy, fragment = '', options = {}) {
  const page = await newPage(t, options);
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => {
    if (/Content Security Policy|Trusted/.test(message.text())) faults.push(message.text());
  });
  t.after(() => assert.deepEqual(faults, []));
  await page.goto(`${proxy.url}/__webreplay/${fragment}`);
  return page;
}

export function rows(page, hasText) {
  return page.getByRole('listbox').getByRole('option').filter({ hasText });
}

export function press(page, name) {
  return page.getByRole('button', { name, exact: true }).click();
}

/** Selects the first row with this text, and gives its detail once that has loaded. */
export async function openRow(page, text) {
  await rows(page, text).first().click();
  await page.locator('.detail-body[aria-busy=false]').waitFor();
  return page.getByRole('complementary', { name: 'Detail' });
}
