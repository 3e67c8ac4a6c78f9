import assert from 'node:assert/strict';
import { X509Certificate } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { webreplay } from '../support/daemon.js';
import { scratch } from '../support/scratch.js';
import { sharedCaDir } from '../support/shared-ca.js';
import { exec, needs } from '../support/tools.js';

const LINUX = { skip: process.platform !== 'linux' };
const NSS = { ...LINUX, ...needs('certutil') };

/** Every call gets a scratch home. Without --no-system it must get a PATH of stand-ins too. */
function ca(args, { HOME = scratch(), caDir = sharedCaDir(), ...env } = {}) {
  const xdg = { XDG_DATA_HOME: '', XDG_CONFIG_HOME: '', XDG_CACHE_HOME: '' };
  return webreplay(['ca', ...args, '--ca-dir', caDir], { env: { HOME, ...xdg, ...env } });
}

/** A PATH whose only programs write their command line to a log, and end with `code`. */
function standIns(code) {
  const PATH = scratch();
  const log = join(scratch(), 'log');
  writeFileSync(log, '');
  for (const name of ['sudo', 'install', 'update-ca-certificates', 'update-ca-trust']) {
    const script = `#!/bin/sh\necho ${name} "$@" >> '${log}'\nexit ${code}\n`;
    writeFileSync(join(PATH, name), script, { mode: 0o755 });
  }
  return { PATH, calls: () => readFileSync(log, 'utf8').split('\n').filter(Boolean) };
}

async function trusted(dir) {
  const { stdout } = await exec('certutil', ['-d', `sql:${dir}`, '-L']);
  return stdout.match(/^webreplay-\w+(?= +C,,)/gm) ?? [];
}

test('ca creates the CA and prints its path', async () => {
  const cwd = realpathSync(scratch());
  const path = join(cwd, 'certs', 'ca.crt');
  const { code, stdout, stderr } = await webreplay(['ca'], { cwd });
  assert.deepEqual([code, stdout, stderr], [0, `${path}\n`, '']);
  const facts = JSON.parse((await webreplay(['ca', '--json'], { cwd })).stdout);
  assert.equal(facts.sha256, new X509Certificate(readFileSync(path)).fingerprint256);
});

test('install and uninstall reach Chromium and Firefox, and spare other CAs', NSS, async () => {
  const HOME = scratch();
  const firefox = join(HOME, '.mozilla/firefox/a b.default');
  mkdirSync(firefox, { recursive: true });
  await exec('certutil', ['-d', `sql:${firefox}`, '-N', '--empty-password']);
  const counts = () =>
    Promise.all(
      [join(HOME, '.pki/nssdb'), firefox].map(async (dir) => (await trusted(dir)).length),
    );

  const { code, stdout } = await ca(['install', '--no-system'], { HOME });
  assert.equal(code, 0);
  assert.match(stdout, /Chromium \(.*\):\n(.*\n)+Firefox \(.*\):\n {2}certutil -d '.*' -A/);
  assert.equal((await ca(['install', '--no-system'], { HOME })).code, 0);
  assert.deepEqual(await counts(), [1, 1]);

  await ca(['install', '--no-system'], { HOME, caDir: scratch() });
  assert.deepEqual(await counts(), [2, 2]);
  assert.equal((await ca(['uninstall', '--no-system'], { HOME })).code, 0);
  assert.deepEqual(await counts(), [1, 1]);
  assert.match((await ca(['uninstall', '--no-system'], { HOME })).stdout, /is not installed/);
});

test('a certificate without its key can be installed', NSS, async () => {
  const [HOME, caDir] = [scratch(), scratch()];
  writeFileSync(join(caDir, 'ca.crt'), readFileSync((await ca([])).stdout.trim()));
  await ca(['install', '--no-system'], { HOME, caDir });
  assert.equal((await trusted(join(HOME, '.pki/nssdb'))).length, 1);
});

test('install runs the system commands that it announced, and --dry-run none', LINUX, async () => {
  const { PATH, calls } = standIns(0);
  const HOME = scratch();
  const dry = await ca(['install', '--dry-run'], { PATH, HOME });
  assert.deepEqual([dry.code, calls(), readdirSync(HOME)], [0, [], []]);

  assert.equal((await ca(['install'], { PATH })).code, 0);
  assert.deepEqual(calls(), dry.stdout.match(/(?<=^ {2}).*/gm));
  assert.match(calls().join('\n'), /install -m 644 .*ca\.crt .*webreplay-\w+\.crt\n.*update-ca/);
});

test('a failing command and a missing certutil are both named', LINUX, async () => {
  const { PATH, calls } = standIns(4);
  const HOME = scratch();
  mkdirSync(join(HOME, '.pki/nssdb'), { recursive: true });
  writeFileSync(join(HOME, '.pki/nssdb/cert9.db'), '');
  const { code, stderr } = await ca(['install'], { PATH, HOME });
  assert.deepEqual([code, calls().length], [1, 1]);
  assert.match(stderr, /system store was not updated.*ended with 4.*libnss3-tools/);
});

test('uninstall makes no CA where there is none', async () => {
  const caDir = join(scratch(), 'certs');
  const { code, stderr } = await ca(['uninstall'], { caDir, PATH: standIns(0).PATH });
  assert.equal(code, 1);
  assert.match(stderr, /There is no .*ca\.crt\. Name the CA's folder with --ca-dir/);
  assert.ok(!existsSync(caDir));
});

test('a mistyped ca command names the ones there are', async () => {
  const { code, stderr } = await ca(['instal', '--json']);
  assert.equal(code, 2);
  assert.match(stderr, /"ca instal".*ca install or ca uninstall/);
});

test('ca install refuses a stray argument', async () => {
  const { code, stderr } = await ca(['install', 'other.crt', '--dry-run', '--no-system']);
  assert.equal(code, 2);
  assert.match(stderr, /too many arguments/);
});
