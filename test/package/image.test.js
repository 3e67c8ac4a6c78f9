import assert from 'node:assert/strict';
import { chmodSync, cpSync, existsSync, mkdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { before, test } from 'node:test';
import { send } from '../support/client.js';
import { buildImage } from '../support/image.js';
import { json, startOrigin } from '../support/origin.js';
import { startListening } from '../support/process.js';
import { recordingNames } from '../support/scratch.js';
import { exec } from '../support/tools.js';

let image;
before(async () => {
  image = await buildImage();
  // The base image's part. This Node may live where the image's user can't reach it.
  cpSync(process.execPath, join(image.root, 'usr/local/bin/node'));
});

function inContainer(env) {
  const [uid, gid] = image.USER.split(':').map(Number);
  const PATH = `${join(image.root, 'usr/local/bin')}:/usr/bin:/bin`;
  const user = process.getuid() === 0 ? { uid, gid } : {};
  return { cwd: image.cwd, env: { ...image.env, PATH, WEBREPLAY_PORT: '0', ...env }, ...user };
}

const run = (t, env) => startListening(t, image.ENTRYPOINT[0], image.CMD, inContainer(env));

test('the image records as a plain user, is healthy, and stops cleanly', async (t) => {
  assert.doesNotMatch(image.USER, /^(0|root)\b/);
  assert.ok(!existsSync(join(image.cwd, 'node_modules/typescript')));
  const [certs, recordings] = image.VOLUME.map((path) => join(image.root, path));
  const origin = await startOrigin(t, (_req, res) => json(res, { ok: true }));
  const daemon = await run(t, { WEBREPLAY_NO_AUTH: 'true' });
  const [program, ...args] = image.HEALTHCHECK;
  const check = () => exec(program, args, inContainer({ WEBREPLAY_PORT: `${daemon.port}` }));

  assert.equal((await check()).code, 0);
  assert.equal((await send(daemon, `${origin.url}/a`)).result, 'recorded');
  assert.equal(recordingNames(recordings).length, 1);
  assert.notEqual(statSync(join(certs, 'ca.key')).uid, 0);

  daemon.child.kill('SIGTERM');
  assert.equal(await daemon.exited, 0);
  assert.equal((await check()).code, 1);
});

test('the image is not an open proxy unless it is told to be', async (t) => {
  await assert.rejects(run(t), { code: 2, message: /Set --token, or say --no-auth/ });
});

for (const variable of ['WEBREPLAY_DIR', 'WEBREPLAY_CA_DIR']) {
  test(`a volume for ${variable} that can't be written is named`, async (t) => {
    const volume = join(image.root, variable);
    mkdirSync(volume);
    chmodSync(volume, 0o555);
    await assert.rejects(run(t, { WEBREPLAY_TOKEN: 'secret', [variable]: volume }), (error) => {
      assert.equal(error.code, 1);
      assert.ok(error.message.includes(volume), error.message);
      assert.match(error.message, /writ/);
      assert.equal(error.message.trim().split('\n').length, 1, error.message);
      return true;
    });
  });
}
