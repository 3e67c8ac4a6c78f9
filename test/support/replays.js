// Records with one run of the built daemon, and replays with another.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { send } from './client.js';
import { startDaemon } from './daemon.js';

/** Stops the recorder and the origin, and starts a daemon that replays the same folder. */
export async function replayOf(t, recorder, origin, args = [], options = {}) {
  await recorder.stop();
  await origin.stop();
  return startDaemon(t, ['-m', 'replay', ...args], { dir: recorder.dir, ...options });
}

/** The result and the body, as in `hit: hello`. */
export async function outcome(proxy, url, options) {
  const { result, text } = await send(proxy, url, options);
  return `${result}: ${text}`;
}

export function post(type, body, headers) {
  return { method: 'POST', headers: { 'Content-Type': type, ...headers }, body };
}

export const postJson = (value, headers) =>
  post('application/json', JSON.stringify(value), headers);

/** The name and the bytes of every file in a folder, as one byte string. */
export function folderText(dir) {
  return readdirSync(dir, { recursive: true })
    .sort()
    .map((name) => {
      const path = join(dir, name);
      return `${name}\n${statSync(path).isFile() ? readFileSync(path, 'latin1') : ''}`;
    })
    .join('\n');
}
