import assert from 'node:assert/strict';
import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { startInstalledRegistry } from './installed-registry.js';
import { scratch } from './scratch.js';
import { exec } from './tools.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Keeps npm on loopback. */
export const NPM_ENV = {
  npm_config_registry: await startInstalledRegistry(ROOT),
  npm_config_cache: scratch(),
  npm_config_audit: 'false',
  npm_config_fund: 'false',
  npm_config_update_notifier: 'false',
};

/** Runs a program that must succeed, and gives its output. */
export async function succeed(command, args, options) {
  const { code, stdout, stderr } = await exec(command, args, {
    ...options,
    env: { ...NPM_ENV, ...options?.env },
  });
  assert.equal(code, 0, `${command} ${args.join(' ')}\n${stdout}\n${stderr}`);
  return stdout;
}

/** What a clone would hold if all were committed: nothing built, nothing installed. */
export async function freshCheckout() {
  const dir = scratch();
  const list = ['ls-files', '-z', '--cached', '--others', '--exclude-standard'];
  const names = (await succeed('git', list, { cwd: ROOT })).split('\0');
  for (const name of names.filter((each) => each !== '' && existsSync(join(ROOT, each)))) {
    cpSync(join(ROOT, name), join(dir, name));
  }
  // The loopback registry packs each package anew, so the published hashes don't fit.
  const lock = join(dir, 'package-lock.json');
  const withoutHashes = (key, value) => (key === 'integrity' ? undefined : value);
  writeFileSync(lock, JSON.stringify(JSON.parse(readFileSync(lock, 'utf8')), withoutHashes));
  return dir;
}
