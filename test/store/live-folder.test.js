import assert from 'node:assert/strict';
import { readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { send } from '../support/client.js';
import { startDaemon } from '../support/daemon.js';
import { json, startOrigin } from '../support/origin.js';
import { startProxy } from '../support/proxy.js';
import { recordingNames, scratch } from '../support/scratch.js';
import { typedRecording, typeRecording } from '../support/stores.js';
import { until } from '../support/tools.js';

const SITE = 'https://api.example.com';

test('awkward bodies and URLs replay byte for byte from files of their own', async (t) => {
  const bodies = new Map([
    ['/A', Buffer.from('café', 'latin1')],
    ['/a', Buffer.from('\ufeffmarked\r\n')],
    ['/CON', Buffer.from([0, 159, 146, 150])],
    ['/x/..', Buffer.from('{"b":9007199254740993,"2":1.0,"1":"\\/"}')],
    [`/${'long'.repeat(750)}`, Buffer.from('{\n    "a": []\n}\n')],
  ]);
  const origin = await startOrigin(t, (req, res) =>
    res.writeHead(200, { 'Content-Type': 'application/json' }).end(bodies.get(req.url)),
  );
  const dir = scratch();
  const recorder = await startProxy(t, { dir });
  for (const path of bodies.keys()) await send(recorder, origin.url + path);
  await Promise.all([recorder.stop(), origin.stop()]);

  assert.equal(new Set(recordingNames(dir).map((name) => name.toLowerCase())).size, bodies.size);
  const player = await startProxy(t, { dir, mode: 'replay' });
  for (const [path, body] of bodies)
    assert.deepEqual((await send(player, origin.url + path)).body, body);
});

test('a merge conflict is logged by file and line, and the rest serve however they were saved', async (t) => {
  const dir = scratch();
  const saved = {
    bom: (text) => `\ufeff${text}`,
    utf16: (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
    crlf: (text) => text.replaceAll('\n', '\r\n'),
    conflict: (text) => text.replace('\n', '\n<<<<<<< HEAD\n'),
  };
  for (const [name, save] of Object.entries(saved))
    writeFileSync(join(dir, `${name}.json`), save(typedRecording(`${SITE}/${name}`, 'café')));
  const daemon = await startDaemon(t, ['-m', 'replay'], { dir });
  for (const name of ['bom', 'utf16', 'crlf'])
    assert.equal((await send(daemon, `${SITE}/${name}`)).text, 'café');
  assert.equal((await send(daemon, `${SITE}/conflict`)).result, 'miss');
  await until(() => /conflict\.json, line 2: a merge conflict/.test(daemon.stderr));
});

test('a recording that is edited, renamed and deleted is followed without a restart', async (t) => {
  const origin = await startOrigin(t, (_req, res) => json(res, { name: 'Ada' }));
  const dir = scratch();
  const proxy = await startProxy(t, { dir });
  const get = () => send(proxy, `${origin.url}/user`);
  await get();
  await proxy.setMode('replay');
  const path = join(dir, recordingNames(dir)[0]);

  writeFileSync(path, readFileSync(path, 'utf8').replace('Ada', 'Augusta Ada'));
  await until(async () => (await get()).text === '{"name":"Augusta Ada"}');
  assert.equal((await get()).headers['content-length'], '22');
  renameSync(path, join(dir, 'user.json'));
  assert.equal((await get()).result, 'hit');
  rmSync(join(dir, 'user.json'));
  await until(async () => (await get()).result === 'miss');
});

test('a file that was just added answers the very next request', async (t) => {
  const dir = scratch();
  const proxy = await startProxy(t, { dir, mode: 'replay' });
  for (let n = 0; n < 50; n++) {
    typeRecording(dir, `${n}.json`, `answer ${n}`, `${SITE}/${n}`);
    assert.equal(`${(await proxy.execute({ uri: `${SITE}/${n}` })).body}`, `answer ${n}`);
  }
});
