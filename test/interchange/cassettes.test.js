import assert from 'node:assert/strict';
import { dirname } from 'node:path';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { webreplay } from '../support/daemon.js';
import { readRecordings, scratch } from '../support/scratch.js';
import { filesIn, imported, inputFile, KEY } from '../support/toolbox.js';

const base64 = (data) => Buffer.from(data).toString('base64');

const VCRPY = `interactions:
- request:
    body: null
    headers: &id001
      Authorization: [Bearer ${KEY}]
      Host: [api.example.com]
    method: GET
    uri: https://api.example.com/zipped
  response:
    body:
      string: !!binary |
        ${base64(gzipSync('{"a":1}'))}
    headers:
      Content-Encoding: [gzip]
      Content-Type: [application/json]
      X-Version: [1.0, no]
    status: {code: 200, message: Fine}
- request:
    body: !!python/object/new:_io.BytesIO
      state: !!python/tuple
      - !!binary |
        /wBh
      - 0
      - null
    headers: *id001
    method: !!python/unicode 'POST'
    uri: https://api.example.com/upload
  response:
    body: {string: !!python/unicode "caf\\xE9"}
    headers: {}
    status: {code: 201, message: Created}
- request:
    body: ''
    headers: {}
    method: GET
    uri: https://api.example.com/httpx
  response:
    content: 'decoded already'
    headers:
      content-encoding: [br]
    http_version: HTTP/1.1
    status_code: 200
version: 1
`;

test('replays a vcrpy cassette, with its binary and Python tags', async (t) => {
  const { ask, dir } = await imported(t, inputFile('a.yaml', VCRPY));
  const { text, statusMessage, headers } = await ask('/zipped');
  assert.deepEqual([text, statusMessage, headers['x-version']], ['{"a":1}', 'Fine', '1.0, no']);
  const upload = await ask('/upload', { method: 'POST', body: Buffer.from([255, 0, 97]) });
  assert.deepEqual([upload.result, upload.status, upload.text], ['hit', 201, 'café']);
  assert.equal((await ask('/httpx')).text, 'decoded already');
  assert.ok(!JSON.stringify(filesIn(dir)).includes(KEY));
});

test('replays the repeats of a vcrpy JSON cassette in order', async (t) => {
  const interactions = ['one', 'one', 'two'].map((string) => ({
    request: { method: 'GET', uri: 'https://api.example.com/job', body: null, headers: {} },
    response: { status: { code: 200, message: 'OK' }, headers: {}, body: { string } },
  }));
  const { ask } = await imported(t, inputFile('a.json', { version: 1, interactions }));
  for (const text of ['one', 'one', 'two', 'two']) assert.equal((await ask('/job')).text, text);
});

test('replays a Ruby VCR cassette, whichever way it holds a body', async (t) => {
  const interaction = (path, body) => `- request:
    method: get
    uri: https://api.example.com/${path}
    body: {encoding: US-ASCII, string: ''}
    headers:
  response:
    status: {code: 200, message: ''}
    headers:
      !binary "${base64('X-Server')}":
      - !binary |-
        ${base64('puma')}
    body:
      encoding: ASCII-8BIT
      ${body}
    http_version:
  recorded_at: Tue, 01 Nov 2022 04:58:44 GMT
`;
  const yaml = [
    '---\nhttp_interactions:\n',
    interaction('tagged', 'string: !binary |-\n        +vv8'),
    interaction('exact', 'base64_string: |\n        +vv8\n        /f7/'),
    'recorded_with: VCR 6.1.0\n',
  ];
  const { ask, dir } = await imported(t, inputFile('a.yml', yaml.join('')));
  const tagged = await ask('/tagged');
  assert.deepEqual([tagged.body.toString('hex'), tagged.headers['x-server']], ['fafbfc', 'puma']);
  assert.equal((await ask('/exact')).body.toString('hex'), 'fafbfcfdfeff');
  assert.equal(
    readRecordings(dir)[0].recordedAt.epochSecond,
    Date.UTC(2022, 10, 1, 4, 58, 44) / 1000,
  );
});

test('replays a folder of async-http-capture, with trailers, errors and lone requests', async (t) => {
  const folder = scratch();
  const write = (second, path, rest) =>
    inputFile(
      `20250821-10540${second}-271633-1-2.json`,
      { request: { scheme: 'http', authority: 'app.test:9292', method: 'GET', path }, ...rest },
      folder,
    );
  const zipped = gzipSync('created');
  const fields = [
    ['content-encoding', 'gzip'],
    ['x-count', '9'],
  ];
  const body = [zipped.subarray(0, 10), zipped.subarray(10)].map(base64);
  write(1, '/orders', { response: { status: 201, headers: { fields, tail: 1 }, body } });
  write(2, '/orders', { response: { status: 409 } });
  write(3, '/orders', { response: { status: 201, headers: { fields, tail: 1 }, body } });
  write(4, '/broken', { error: 'undefined method' });
  write(5, '/lone');
  const { ask, report, dir } = await imported(t, folder);
  assert.equal(report.imported, 5);
  const first = await ask('http://app.test:9292/orders');
  assert.deepEqual(
    [first.status, first.text, first.rawTrailers],
    [201, 'created', ['x-count', '9']],
  );
  for (const status of [409, 201])
    assert.equal((await ask('http://app.test:9292/orders')).status, status);
  assert.match((await ask('http://app.test:9292/broken')).text, /undefined method/);
  assert.equal((await ask('http://app.test:9292/lone')).result, 'miss');
  assert.match((await webreplay(['import', folder, '-d', dir])).stdout, /5 already there/);
});

test('replays an interposition cassette at --base-url, and asks for one if it is missing', async (t) => {
  const response_chunks = [
    { data: 'good', sequence: 1, metadata: [] },
    { data: 'all ', sequence: 0, metadata: [['status_code', '202']] },
  ];
  const interactions = ['http', 'sql'].map((protocol) => ({
    request: { protocol, action: 'GET', target: '/status?a=1', headers: [], body: '' },
    response_chunks,
  }));
  const file = inputFile('cassette.json', { interactions });
  const { ask, report } = await imported(
    t,
    dirname(file),
    '--base-url',
    'https://api.example.com/v1/',
  );
  const { status, text } = await ask('/v1/status?a=1');
  assert.deepEqual([status, text], [202, 'all good']);
  assert.equal(report.skipped[0].reason, 'its protocol is not HTTP');

  const { code, stderr } = await webreplay(['import', file]);
  assert.equal(code, 2);
  assert.match(stderr, /cassette\.json has requests with no host\. Give one with --base-url/);
});
