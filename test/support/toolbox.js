// Folders of recordings and input files, for the commands that work on them.
import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { FileStore } from '../../dist/index.js';
import { send } from './client.js';
import { webreplay } from './daemon.js';
import { API, request, response } from './exchanges.js';
import { startProxy } from './proxy.js';
import { scratch } from './scratch.js';

export const KEY = 'key-0123456789abcdefghij';

/** An object is written as JSON. */
export function inputFile(name, content, dir = scratch()) {
  const path = join(dir, name);
  const isData = typeof content === 'string' || Buffer.isBuffer(content);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, isData ? content : JSON.stringify(content));
  return path;
}

let clock = 1_700_000_000_000;

/** Each is recorded later than the one before. */
export function exchange(uri, answer = {}, asked = {}, more = {}) {
  return { request: request(uri, asked), response: response(answer), recordedAt: ++clock, ...more };
}

/** A folder that holds these as they are, unredacted. Each may name its `cassette`. */
export async function folderWith(...recordings) {
  const dir = scratch();
  const store = new FileStore(dir);
  for (const { cassette = '', ...recording } of recordings) await store.save(cassette, recording);
  return dir;
}

/** Each file's content by its path in the folder. */
export function filesIn(dir) {
  const paths = readdirSync(dir, { recursive: true }).sort();
  return Object.fromEntries(
    paths
      .filter((path) => statSync(join(dir, path)).isFile())
      .map((path) => [path, readFileSync(join(dir, path), 'latin1')]),
  );
}

/** Runs a command with `--json`, and gives what it printed. It must exit with `code`. */
export async function reportOf(args, code = 0) {
  const result = await webreplay([...args, '--json']);
  assert.equal(result.code, code, result.stderr + result.stdout);
  return JSON.parse(result.stdout);
}

/** Imports into a new folder. `ask` sends a request through a proxy that replays it. */
export async function imported(t, ...args) {
  const dir = scratch();
  const report = await reportOf(['import', ...args, '-d', dir]);
  const proxy = await startProxy(t, { dir, mode: 'replay' });
  const ask = (url, options) => send(proxy, url.startsWith('/') ? API + url : url, options);
  return { dir, report, proxy, ask };
}
