// Runs the set-ups of docs/testing.md as they are printed there.
import assert from 'node:assert/strict';
import { readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { startOrigin } from '../support/origin.js';
import { fixture, pythonWith } from '../support/real-clients.js';
import { documented, recordThenReplay } from '../support/run.js';
import { recordingNames, scratch } from '../support/scratch.js';
import { CHROMIUM, CHROMIUM_FLAGS, findTool, needs } from '../support/tools.js';

const MODULES = fileURLToPath(new URL('../../node_modules', import.meta.url));

function project(documentedFiles, files) {
  const cwd = scratch();
  symlinkSync(MODULES, join(cwd, 'node_modules'));
  writeFileSync(join(cwd, 'package.json'), '{ "type": "module" }');
  for (const name of documentedFiles) writeFileSync(join(cwd, name), documented(name));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
  return cwd;
}

/** Answers one URL with whoever asks, so that only a cassette can tell the answers apart. */
function startGreeter(t) {
  const greet = (req, res) => {
    res.writeHead(200, { 'Content-Type': 'text/html' });
    res.end(`<link rel="icon" href="data:,"><h1>${req.headers['x-who']}</h1>`);
  };
  return startOrigin(t, greet, { protocol: 'https' });
}

function assertTwoCassettes({ dir, replayed }) {
  assert.deepEqual(
    readdirSync(dir).map((name) => recordingNames(join(dir, name)).length),
    [1, 1],
  );
  assert.match(replayed.stderr, /webreplay: 2 hits, 0 loose hits, 0 recorded, 0 misses/);
}

test('Vitest records and replays with a cassette for each file', async (t) => {
  const origin = await startGreeter(t);
  const spec = (who) => `
    import { expect, test } from 'vitest';
    test('greets', async () => {
      const res = await fetch('${origin.url}', { headers: { 'X-Who': '${who}' } });
      expect(await res.text()).toContain('<h1>${who}');
    });`;
  const specs = { 'a.test.js': spec('a'), 'b.test.js': spec('b') };
  const cwd = project(['vitest.config.js', 'cassette.setup.js'], specs);
  // These flags keep Vitest from writing into the linked node_modules.
  const command = [join(MODULES, '.bin/vitest'), 'run', '--no-cache', '--configLoader=runner'];
  assertTwoCassettes(await recordThenReplay([origin], command, { cwd }));
});

const { python, options } = pythonWith('pytest');

test('pytest records and replays with a cassette for each test', options, async (t) => {
  const origin = await startGreeter(t);
  const spec = `
import pytest
from urllib.request import Request, urlopen

@pytest.mark.parametrize("who", ["a", "b"])
def test_greets(who):
    assert "<h1>" + who in urlopen(Request("${origin.url}", headers={"X-Who": who})).read().decode()`;
  const cwd = project(['conftest.py'], { 'test_greeting.py': spec });
  assertTwoCassettes(await recordThenReplay([origin], [python, '-m', 'pytest'], { cwd }));
});

test(
  'Playwright records and replays with a cassette for each test',
  needs(...CHROMIUM),
  async (t) => {
    const origin = await startGreeter(t);
    const launchOptions = { executablePath: findTool(...CHROMIUM), args: CHROMIUM_FLAGS };
    const cwd = project(['fixtures.js'], {
      'playwright.config.js': `export default ${JSON.stringify({ timeout: 0, use: { launchOptions } })}`,
      'greeting.spec.js': `
      import { expect } from '@playwright/test';
      import { test } from './fixtures.js';
      for (const who of ['a', 'b']) {
        test('greets: ' + who + ' ☺', async ({ page }) => {
          await page.setExtraHTTPHeaders({ 'X-Who': who });
          await page.goto('${origin.url}');
          expect(await page.textContent('h1')).toBe(who);
        });
      }`,
    });
    const command = [join(MODULES, '.bin/playwright'), 'test'];
    const env = { NODE_OPTIONS: `--require "${fixture('loopback-only.cjs')}"` };
    const flags = ['--token', 'playwright'];
    assertTwoCassettes(await recordThenReplay([origin], command, { cwd, env, flags }));
  },
);
