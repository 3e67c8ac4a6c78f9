import assert from 'node:assert/strict';
import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { scratch } from './scratch.js';
import { exec } from './tools.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Keeps npm off the network. Installing this project has put all that it needs in npm's cache. */
export const OFFLINE = {
  npm_config_offline: 'true',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
  npm_config_update_notifier: 'false',
};

/** Runs a program that must succeed, and gives its output. */
export async function succeed(command, args, options) {
  const { code, stdout, stderr } = await exec(command, args, {
    ...options,
    env: { ...OFFLINE, ...options?.env },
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
  return dir;
}
