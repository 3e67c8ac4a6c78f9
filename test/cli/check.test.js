import assert from 'node:assert/strict';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { bodySha256 } from '../../dist/exchange/body.js';
import { CassetteFileStore } from '../../dist/index.js';
import { largeBytes } from '../../dist/testing/store-samples.js';
import { webreplay } from '../support/daemon.js';
import { scratch } from '../support/scratch.js';
import { exchange, filesIn, folderWith, inputFile, KEY, reportOf } from '../support/toolbox.js';

const signedIn = () => exchange('/me', {}, { headers: { Authorization: `Bearer ${KEY}` } });
const bodyPath = (dir, seed) => join(dir, '_bodies', `${bodySha256(largeBytes(seed))}.bin`);

test('fails for a damaged file, and for a body that is missing or altered', async () => {
  const dir = await folderWith(
    ...[1, 2, 3].map((seed) => exchange(`/${seed}`, { body: largeBytes(seed) })),
  );
  assert.deepEqual(await reportOf(['check', '-d', dir]), {
    recordings: 3,
    errors: [],
    warnings: [],
  });
  rmSync(bodyPath(dir, 1));
  writeFileSync(bodyPath(dir, 2), largeBytes(2).fill(7, 0, 1));
  inputFile('tests/merged.json', '{\n<<<<<<< HEAD\n', dir);
  const { code, stdout } = await webreplay(['check', '-d', dir]);
  assert.equal(code, 1);
  assert.match(stdout, /GET_1_\w+\.json: its body file .* is missing/);
  assert.match(stdout, /GET_2_\w+\.json: .* does not fit its hash/);
  assert.match(stdout, /merged\.json, line 2: a merge conflict/);
  assert.match(stdout, /3 errors/);
});

test('fails for credentials, also in compressed bodies, and never prints them', async () => {
  const token = `ghp_${'a1B2'.repeat(9)}`;
  const headers = { 'Content-Type': 'text/plain', 'Content-Encoding': 'gzip' };
  const dir = await folderWith(signedIn(), exchange('/leak', { headers, body: gzipSync(token) }));
  const { code, stdout } = await webreplay(['check', '-d', dir]);
  assert.equal(code, 1);
  assert.match(stdout, /GET_me_\w+\.json: credential in request header Authorization/);
  assert.match(stdout, /GitHub token in response body/);
  assert.ok(!stdout.includes(KEY) && !stdout.includes(token));
  await reportOf(['check', '-d', dir, '--allow', 'GitHub token', '--allow', 'GET_me_']);
});

test('only warns of secrets that a server issued, unless --redact-issued', async () => {
  const headers = { 'Set-Cookie': 'session=issued-0123456789' };
  const dir = await folderWith(exchange('/a', { headers }), exchange('/b', { headers }));
  const { code, stdout } = await webreplay(['check', '-d', dir]);
  assert.equal(code, 0);
  assert.match(stdout, /^warning: .* and 1 more: cookie in response header Set-Cookie/);
  assert.equal((await reportOf(['check', '-d', dir, '--redact-issued'], 1)).errors.length, 2);
});

test("finds the user's own names and variables", async () => {
  const dir = await folderWith(exchange('/', { body: KEY }, { headers: { 'X-Tenant': 'acme' } }));
  const codeOf = async (...flags) =>
    (await webreplay(['check', '-d', dir, ...flags], { env: { MY_KEY: KEY } })).code;
  assert.equal(await codeOf('--redact', 'X-Other'), 0);
  assert.equal(await codeOf('--redact', 'X-Tenant'), 1);
  assert.equal(await codeOf('--redact-env', 'MY_KEY'), 1);
});

test('checks just the files that a pre-commit hook passes, of whatever kind', async () => {
  const dir = await folderWith(
    exchange('/large', { body: largeBytes(1) }),
    exchange('/a', {}, {}, { cassette: 'My Test' }),
    signedIn(),
  );
  const paths = Object.keys(filesIn(dir)).map((path) => join(dir, path));
  const clean = paths.filter((path) => !path.includes('GET_me'));
  assert.equal((await reportOf(['check', ...clean])).recordings, 2);

  const file = join(scratch(), 'all.json');
  await new CassetteFileStore(file).save('', signedIn());
  writeFileSync(bodyPath(dir, 1), 'altered');
  const { errors } = await reportOf(['check', file, bodyPath(dir, 1), join(dir, 'gone.json')], 1);
  assert.deepEqual(
    errors.map(({ type }) => type),
    ['secret', 'damaged', 'damaged'],
  );
});
