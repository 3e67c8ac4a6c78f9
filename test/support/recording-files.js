import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { scratch } from './scratch.js';

/** What a file holds for a GET that was answered with text. */
export function textRecording(uri, body = 'ok', type = 'text/plain', more = {}) {
  const response = { statusCode: 200, headers: { 'Content-Type': type }, bodyEncoding: 'utf8' };
  return { request: { method: 'GET', uri }, response: { ...response, body }, ...more };
}

/** Writes recordings, or any text, by path. Gives the folder. */
export function writeFiles(files, dir = scratch()) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, path)), { recursive: true });
    writeFileSync(join(dir, path), typeof content === 'string' ? content : JSON.stringify(content));
  }
  return dir;
}
