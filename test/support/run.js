import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { webreplay } from './daemon.js';
import { originCertificate } from './origin-certificate.js';
import { scratch } from './scratch.js';
import { sharedCaDir } from './shared-ca.js';

const XDG_CACHE_HOME = scratch();

/** The arguments of `webreplay run`, with trust in the test origins. */
export function runArgs(flags, command) {
  const trust = ['--ca-dir', sharedCaDir(), '--upstream-ca', originCertificate().file];
  return ['run', ...trust, ...flags, '--', ...command];
}

export function run(flags, command, { env, ...options } = {}) {
  return webreplay(runArgs(flags, command), { ...options, env: { XDG_CACHE_HOME, ...env } });
}

/** Like `run`, for a command that has to succeed. */
export async function runOk(flags, command, options) {
  const result = await run(flags, command, options);
  assert.equal(result.code, 0, result.stdout + result.stderr);
  return result;
}

/**
 * Records a command, stops the origins and replays it. Resolves to both results. `command` may be
 * a function, for a client that needs a fresh folder each time.
 */
export async function recordThenReplay(origins, command, { flags = [], ...options } = {}) {
  const dir = scratch();
  const pass = (mode) =>
    runOk(['-m', mode, '-d', dir, ...flags], command.call?.() ?? command, options);
  const recorded = await pass('record');
  await Promise.all(origins.map((origin) => origin.stop()));
  return { dir, recorded, replayed: await pass('replay') };
}

/** A command that runs a JavaScript module. */
export function node(source, ...args) {
  return [process.execPath, '--input-type=module', '-e', source, ...args];
}

/** The code block of docs/testing.md whose first line names this file. */
export function documented(name) {
  const page = readFileSync(new URL('../../docs/testing.md', import.meta.url), 'utf8');
  const blocks = [...page.matchAll(/^```\w+\n(?:\/\/|#) (\S+)\n(.*?)^```/gms)];
  const block = blocks.find(([, file]) => file === name);
  assert.ok(block, `docs/testing.md doesn't show ${name}`);
  return block[2];
}
