// A 200 MB HAR of JSON, text beyond Latin-1 and base64 images, imported by the built command.
import assert from 'node:assert/strict';
import { createWriteStream, statSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { webreplay } from '../test/support/daemon.js';
import { harEntry } from '../test/support/har.js';
import { recordingNames, scratch } from '../test/support/scratch.js';
import { blob } from './support/blob.js';
import { atMost, figure } from './support/figures.js';
import { itemBody } from './support/items.js';

const ENTRIES = 6000;
const [NOISE] = blob(1, 1);
const PRINT_PEAK = "process.on('exit',()=>console.error('peak',process.resourceUsage().maxRSS))";

/** One character beyond Latin-1 makes V8 hold the whole file at two bytes each, the worst case. */
function contentOf(n) {
  if (n % 3 === 0) {
    const items = Array.from({ length: 28 }, (_, i) => itemBody(n + i));
    return { mimeType: 'application/json', text: `[${items}]` };
  }
  if (n % 3 === 1) return { mimeType: 'text/html', text: `<p>${n} € 値段</p>`.repeat(1650) };
  const text = NOISE.toString('base64', n, n + 24_000);
  return { mimeType: 'image/png', encoding: 'base64', text };
}

function* harText() {
  yield '{"log":{"version":"1.2","entries":[';
  for (let n = 0; n < ENTRIES; n++) {
    const headers = { Authorization: 'Bearer not-a-real-key-0123456789' };
    const entry = harEntry(`/items/${n}`, { content: contentOf(n) }, { headers });
    yield (n > 0 ? ',' : '') + JSON.stringify(entry);
  }
  yield ']}}';
}

export async function run() {
  const dir = scratch();
  const file = join(scratch(), 'large.har');
  await pipeline(harText(), createWriteStream(file));
  const megabytes = statSync(file).size / 1e6;
  assert.ok(megabytes >= 200, `The HAR has only ${megabytes} MB.`);

  const env = { NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(PRINT_PEAK)}` };
  const start = performance.now();
  const { code, stderr } = await webreplay(['import', file, '-d', dir], { env });
  const seconds = (performance.now() - start) / 1000;
  assert.equal(code, 0, stderr);
  assert.equal(recordingNames(dir).length, ENTRIES);
  return [
    figure(`HAR of ${ENTRIES} entries, MB`, megabytes),
    figure('import, s', seconds),
    atMost('peak memory of the import, MB', (/peak (\d+)/.exec(stderr)[1] * 1024) / 1e6, 1500),
  ];
}
