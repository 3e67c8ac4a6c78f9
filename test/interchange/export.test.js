import assert from 'node:assert/strict';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import Ajv from 'ajv';
import { everyKind, largeBytes } from '../../dist/testing/store-samples.js';
import { webreplay } from '../support/daemon.js';
import { NEEDS_REDIS, startRedis } from '../support/redis.js';
import { scratch } from '../support/scratch.js';
import {
  exchange,
  filesIn,
  folderWith,
  imported,
  inputFile,
  KEY,
  reportOf,
} from '../support/toolbox.js';

const require = createRequire(import.meta.url);
const ZIPPED = { 'Content-Encoding': 'gzip', 'Content-Type': 'application/wasm' };

function folderOfEveryKind() {
  const kinds = everyKind().map((recording, i) => {
    const uri = `${recording.request.uri}${recording.request.uri.includes('?') ? '&' : '?'}n=${i}`;
    return { ...recording, request: { ...recording.request, uri } };
  });
  const cassette = 'Cart › adds/an item';
  return folderWith(
    ...kinds,
    exchange('/job', { body: 'waiting' }, {}, { cassette }),
    exchange('/job', { body: 'done' }, {}, { cassette, sequence: 4 }),
    exchange('/large', { body: largeBytes(1) }, { body: largeBytes(2) }, { cassette: 'files' }),
    exchange('/vouched', { headers: { ...ZIPPED, 'Content-MD5': 'x' }, body: gzipSync('bytes') }),
  );
}

test('exports valid HAR 1.2 that imports back to the very same files', async () => {
  const dir = await folderOfEveryKind();
  const { code, stdout } = await webreplay(['export', '--format', 'har', '-d', dir]);
  assert.equal(code, 0);
  const ajv = new Ajv();
  ajv.addMetaSchema(require('ajv/lib/refs/json-schema-draft-06.json'));
  ajv.addSchema(Object.values(require('har-schema')));
  assert.ok(ajv.validate('har.json', JSON.parse(stdout)), ajv.errorsText());

  const [file, copy] = [inputFile('all.har', stdout), scratch()];
  assert.deepEqual((await reportOf(['import', file, '-d', copy])).skipped, []);
  assert.deepEqual(filesIn(copy), filesIn(dir));
  assert.equal((await reportOf(['import', file, '-d', dir])).imported, 0);
});

test('writes compressed bodies decoded, however large, and they replay again', async (t) => {
  const large = Buffer.alloc(9 * 2 ** 20, largeBytes(3));
  const dir = await folderWith(
    exchange('/small', { headers: ZIPPED, body: gzipSync('small') }),
    exchange('/large', { headers: ZIPPED, body: gzipSync(large) }),
  );
  const file = join(scratch(), 'out.har');
  assert.deepEqual(await reportOf(['export', '-d', dir, '-o', file]), { entries: 2 });
  const [small, big] = JSON.parse(readFileSync(file)).log.entries.map((e) => e.response.content);
  assert.deepEqual([small.text, big.size], ['small', large.length]);
  const { ask, dir: copy } = await imported(t, file);
  assert.equal((await ask('/small')).text, 'small');
  assert.ok((await ask('/large')).body.equals(large));
  assert.equal((await reportOf(['import', file, '-d', copy])).imported, 0);
  assert.equal((await reportOf(['import', file, '-d', dir])).imported, 0);
});

test('exports only what is chosen, and redacts what was stored unredacted', async () => {
  const dir = await folderWith(
    exchange('/me', {}, { headers: { Authorization: `Bearer ${KEY}` } }),
    exchange('https://other.test/'),
  );
  const { stdout } = await webreplay(['export', '-d', dir, '--host', '*.example.com']);
  assert.equal(JSON.parse(stdout).log.entries.length, 1);
  assert.ok(!stdout.includes(KEY));
});

test('an altered body fails an export or an import, and leaves their targets alone', async () => {
  const dir = await folderWith(exchange('/a'), exchange('/large', { body: largeBytes(1) }));
  const body = readdirSync(join(dir, '_bodies')).find((name) => name.endsWith('.bin'));
  writeFileSync(join(dir, '_bodies', body), largeBytes(1).fill(7, 0, 1));
  const out = scratch();
  const exported = await webreplay(['export', '-d', dir, '-o', inputFile('a.har', 'old', out)]);
  const moved = await webreplay(['import', dir, '-d', out]);
  for (const { code, stderr } of [exported, moved]) {
    assert.equal(code, 1);
    assert.match(stderr, /does not fit its hash/);
  }
  assert.deepEqual(filesIn(out), { 'a.har': 'old' });
});

test('moves every kind of recording into Redis and back, unchanged', NEEDS_REDIS, async (t) => {
  const store = ['--store', (await startRedis(t)).url];
  const [dir, copy] = [await folderOfEveryKind(), scratch()];
  const { imported: count } = await reportOf(['import', dir, ...store]);
  assert.equal((await reportOf(['import', dir, ...store])).present, count);
  await reportOf(['export', ...store, '--format', 'folder', '-o', copy]);
  assert.deepEqual(filesIn(copy), filesIn(dir));

  assert.equal((await reportOf(['check', ...store])).recordings, count);
  assert.equal((await reportOf(['rm', ...store, '--url', '/job'])).deleted.length, 2);
  assert.equal((await reportOf(['ls', ...store])).length, count - 2);
});

test('moves recordings from a folder to a cassette file and back, unchanged', async () => {
  const [dir, copy, file] = [await folderOfEveryKind(), scratch(), join(scratch(), 'all.json')];
  await reportOf(['import', dir, '--cassette-file', file]);
  await reportOf(['import', file, '-d', copy]);
  assert.deepEqual(filesIn(copy), filesIn(dir));
});
