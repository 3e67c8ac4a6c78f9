import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const root = mkdtempSync(join(tmpdir(), 'webreplay-test-'));
process.on('exit', () => rmSync(root, { recursive: true, force: true, maxRetries: 3 }));

/** A new empty folder, removed when the test file ends. */
export function scratch() {
  return mkdtempSync(join(root, 'dir-'));
}

/** The names of the recordings directly in a folder. */
export function recordingNames(dir) {
  return readdirSync(dir)
    .filter((name) => name.endsWith('.json'))
    .sort();
}

export function readRecordings(dir) {
  return recordingNames(dir).map((name) => JSON.parse(readFileSync(join(dir, name), 'utf8')));
}
