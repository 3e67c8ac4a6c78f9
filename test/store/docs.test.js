import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { CassetteFileStore } from '../../dist/store/cassette-file-store.js';
import { parseRecording, serializeRecording } from '../../dist/store/format.js';
import { scratch } from '../support/scratch.js';
import { exec } from '../support/tools.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

function examples(page, language) {
  const text = readFileSync(join(ROOT, 'docs', page), 'utf8');
  return [...text.matchAll(/^```(\w*)\n(.*?)^```/gms)]
    .filter((match) => match[1] === language)
    .map((match) => match[2]);
}

test('the recordings that the docs show load, and the first is as it would be written', async () => {
  const [whole, shortest, chunks, messages] = examples('recording-format.md', 'json');
  assert.equal(await serializeRecording(parseRecording(whole)), whole);
  assert.equal(parseRecording(shortest).response.statusCode, 204);
  const stream = parseRecording(shortest.replace('204', `200, ${chunks}`));
  assert.equal(`${stream.response.body}`, 'data: one\n\ndata: two\n\n');
  assert.equal(parseRecording(shortest.replace('{', `{${messages},`)).messages.length, 3);

  const path = join(scratch(), 'all.json');
  writeFileSync(path, examples('stores.md', 'json')[0]);
  assert.deepEqual(
    await new CassetteFileStore(path).get('checkout', 'health'),
    parseRecording(shortest),
  );
});

const RUNNERS = {
  'node:test': [['--test', '--test-reporter=tap'], /# pass 16\n# fail 0/],
  vitest: [[join(ROOT, 'node_modules/vitest/vitest.mjs'), 'run'], /Tests +16 passed \(16\)/],
};
for (const [runner, [args, summary]] of Object.entries(RUNNERS)) {
  test(`the store that the docs show passes the contract under ${runner}`, async () => {
    const cwd = scratch();
    const [store, suite] = examples('stores.md', 'js');
    mkdirSync(join(cwd, 'node_modules'));
    symlinkSync(ROOT, join(cwd, 'node_modules/webreplay'));
    symlinkSync(join(ROOT, 'node_modules/vitest'), join(cwd, 'node_modules/vitest'));
    writeFileSync(join(cwd, 'package.json'), '{"type":"module"}');
    writeFileSync(join(cwd, 'bucket-store.js'), store);
    writeFileSync(join(cwd, 'store.test.js'), suite.replace('node:test', runner));
    const patience = runner === 'vitest' ? ['--testTimeout=60000'] : [];
    const { stdout, stderr } = await exec(process.execPath, [...args, ...patience], {
      cwd,
      env: { NO_COLOR: '1' },
    });
    assert.match(stdout + stderr, summary);
  });
}
