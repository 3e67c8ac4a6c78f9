import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { largeBytes } from '../../dist/testing/store-samples.js';
import { webreplay } from '../support/daemon.js';
import { har, harEntry } from '../support/har.js';
import { recordingNames, scratch } from '../support/scratch.js';
import {
  exchange,
  filesIn,
  folderWith,
  imported,
  inputFile,
  KEY,
  reportOf,
} from '../support/toolbox.js';

const sampleFolder = () =>
  folderWith(
    exchange('/users', { body: 'all' }),
    exchange('/users', { statusCode: 503 }, { body: 'new' }),
    exchange('http://cdn.test:8080/logo', { statusCode: 404 }),
    exchange(
      '/down',
      {},
      {},
      { response: undefined, error: { kind: 'timeout', message: 'Slow.' } },
    ),
    exchange('/users', {}, {}, { cassette: 'Sign in' }),
  );

test('ls filters by host, method, status, URL and cassette', async () => {
  const dir = await sampleFolder();
  const cases = [
    [['--host', 'CDN.*:8080'], ['GET 404']],
    [['--method', 'post'], ['POST 503']],
    [
      ['--status', '5xx', '--status', '404'],
      ['GET 404', 'POST 503'],
    ],
    [['--status', 'error'], ['GET Slow.']],
    [['--cassette', 'Sign in'], ['GET 200']],
    [['--cassette', '', '--url', '/users', '--method', 'GET'], ['GET 200']],
    [['--host', 'example.com'], []],
  ];
  for (const [flags, expected] of cases) {
    const rows = await reportOf(['ls', '-d', dir, ...flags]);
    assert.deepEqual(
      rows.map(({ method, statusCode, error }) => `${method} ${statusCode ?? error}`),
      expected,
    );
  }
});

test('ls prints a redacted and printable table, and names what it cannot read', async () => {
  const dir = await folderWith(
    exchange(`/me?api_key=${KEY}`, { body: 'x'.repeat(1500) }, {}, { cassette: 'a\x1b[2J' }),
  );
  inputFile('broken.json', '{', dir);
  const { code, stdout, stderr } = await webreplay(['ls', '-d', dir]);
  assert.equal(code, 0);
  assert.match(
    stdout,
    /^METHOD +STATUS +SIZE +URL +ID +CASSETTE\nGET +200 +1\.5 kB .*a\\u001b\[2J\n$/,
  );
  assert.ok(!stdout.includes(KEY));
  assert.match(stderr, /broken\.json, line 1/);
});

test('a wrong folder or filter is an error, not an empty list', async () => {
  const missing = await webreplay(['ls', '-d', join(scratch(), 'typo')]);
  assert.equal(missing.code, 1);
  assert.match(missing.stderr, /no folder .*typo/);
  assert.equal((await webreplay(['ls', '-d', scratch(), '--status', 'ok'])).code, 2);
});

test('rm deletes nothing without a choice, on a dry run, or if an id is wrong', async () => {
  const dir = await sampleFolder();
  const before = filesIn(dir);
  const names = recordingNames(dir);
  const cases = [
    [[], 2, /Say what to delete/],
    [['--cassette', ''], 2, /Say what to delete/],
    [['--method', 'GET', '--url', ''], 2, /--url is empty/],
    [[''], 1, /no recording/],
    [[names[0], 'typo.json'], 1, /no recording typo\.json/],
    [[names.find((name) => name.includes('GET_users'))], 2, /2 cassettes have.*--cassette/],
    [['--all', '--dry-run'], 0, /Would delete 5 recordings/],
  ];
  for (const [args, expected, message] of cases) {
    const env = args.length === 0 ? { WEBREPLAY_CASSETTE: 'Sign in' } : {};
    const { code, stdout, stderr } = await webreplay(['rm', '-d', dir, ...args], { env });
    assert.match(stdout + stderr, message);
    assert.equal(code, expected);
  }
  assert.deepEqual(filesIn(dir), before);
});

test('rm takes a path, frees large bodies, and leaves what is not a recording', async () => {
  const dir = await folderWith(
    exchange('/a'),
    exchange('/a', {}, {}, { cassette: 'other' }),
    exchange('/large', { body: largeBytes(1) }),
  );
  const path = join(dir, 'other', recordingNames(join(dir, 'other'))[0]);
  const { deleted } = await reportOf(['rm', '-d', dir, path]);
  assert.deepEqual(
    deleted.map(({ cassette }) => cassette),
    ['other'],
  );
  inputFile('broken.json', '{', dir);
  assert.equal((await reportOf(['rm', '-d', dir, '--all'])).deleted.length, 2);
  assert.deepEqual(Object.keys(filesIn(dir)), ['_bodies/.gitattributes', 'broken.json']);
});

test('a new user imports a HAR, replays it, sees why a request misses, and deletes it', async (t) => {
  const file = inputFile('firefox.har', har([harEntry('/items?page=1', 'first')], 'Firefox'));
  const { ask, dir } = await imported(t, file);
  assert.equal((await ask('/items?page=1')).text, 'first');
  const [{ id }] = await reportOf(['ls', '-d', dir]);
  const miss = await ask('/items?page=2');
  assert.ok(miss.text.includes(id) && miss.text.includes('--ignore-query page'), miss.text);
  assert.match((await webreplay(['rm', '-d', dir, id])).stdout, /Deleted 1 recording\./);
  assert.deepEqual(await reportOf(['ls', '-d', dir]), []);
});
