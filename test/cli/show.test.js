import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { parseRecording } from '../../dist/index.js';
import { webreplay } from '../support/daemon.js';
import { startOrigin } from '../support/origin.js';
import { recordingNames, scratch } from '../support/scratch.js';
import { exchange, folderWith, KEY } from '../support/toolbox.js';
import { exec, needs } from '../support/tools.js';

test('shows an exchange decoded, redacted and printable, by id, path or filter', async () => {
  const headers = {
    'Content-Type': 'application/json',
    'Content-Encoding': 'gzip',
    'Set-Cookie': 'session=issued-0123456789',
  };
  const body = gzipSync(JSON.stringify({ echo: KEY, title: '\u202eevil\x9b' }));
  const dir = await folderWith(
    exchange('/me', { headers, body }, { headers: { Authorization: `Bearer ${KEY}` } }),
  );
  const [id] = recordingNames(dir);
  for (const args of [[id, '-d', dir], [join(dir, id)], ['--url', '/me', '-d', dir]]) {
    const { stdout } = await webreplay(['show', ...args]);
    assert.match(stdout, /\nGET https:\/\/api\.example\.com\/me\nAuthorization: Bearer __REDACTED/);
    assert.match(stdout, /\n200 OK\n.*\n {2}"title": "\\u202eevil\\u009b"\n/s);
    assert.doesNotMatch(stdout, /key-0123|issued-0123/);
  }
  const { stdout } = await webreplay(['show', id, '-d', dir, '--json', '--no-redact']);
  assert.equal(JSON.parse(parseRecording(stdout).response.body).echo, KEY);
});

test('shows the messages of a WebSocket, which curl cannot send', async () => {
  const messages = [
    { from: 'client', atMs: 1, type: 'text', data: Buffer.from('hi\x07') },
    { from: 'server', atMs: 2, type: 'close', code: 1000, reason: 'bye' },
  ];
  const dir = await folderWith(exchange('wss://a.test/', { statusCode: 101 }, {}, { messages }));
  const args = ['show', '-d', dir, '--status', '101'];
  const { stdout } = await webreplay(args);
  assert.match(stdout, /client at 1 ms: hi\\u0007\nserver at 2 ms: \(close 1000\) bye/);
  assert.match((await webreplay([...args, '--curl'])).stderr, /can't hold a WebSocket/);
});

test('--curl sends the same request from a shell, whatever its bytes', needs('curl'), async (t) => {
  const origin = await startOrigin(t, (_req, res) => res.end());
  const awkward = `'"$(touch made)\`touch made\`\\ !*%s`;
  const bodies = [
    Buffer.from(`@${awkward}`),
    Buffer.from(`-${awkward}\n\n`),
    Buffer.from(Array.from({ length: 256 }, (_, byte) => byte)),
    Buffer.alloc(200_000, 'a'),
  ];
  const headers = { 'X-Odd': awkward, 'X-Latin': `caf\xe9\x9b${awkward}`, 'X-Empty': '' };
  const path = "/a/../b?q[]={1,2}&x='$(id)';";
  const dir = await folderWith(
    ...bodies.map((body) => exchange(origin.url + path, {}, { method: 'PUT', headers, body })),
    exchange(origin.url + path, {}, { method: 'HEAD' }),
  );
  const { stdout } = await webreplay(['show', '--curl', '-d', dir, '--url', '/b']);
  assert.match(stdout, /^[ -~\n]+$/);
  const cwd = scratch();
  assert.equal((await exec('sh', [], { input: stdout, cwd })).code, 0);
  assert.deepEqual(readdirSync(cwd), []);
  assert.equal(origin.requests.pop().method, 'HEAD');
  assert.deepEqual(
    origin.requests.map(({ body }) => body),
    bodies,
  );
  for (const { method, url, headers: got } of origin.requests) {
    assert.deepEqual([method, url, got['content-type']], ['PUT', path, undefined]);
    assert.deepEqual([got['x-odd'], got['x-latin'], got['x-empty']], Object.values(headers));
  }
});
