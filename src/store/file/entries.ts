// Looking at what is in a folder.
import {
  closeSync,
  lstatSync,
  openSync,
  readFileSync,
  readSync,
  realpathSync,
  type Stats,
  statSync,
} from 'node:fs';
import { readdir } from 'node:fs/promises';
import { sep } from 'node:path';
import { diskError, isAbsent } from './disk-errors.js';

const NO_THROW = { throwIfNoEntry: false } as const;

/** Hidden files are not recordings: editors and macOS put theirs beside the real ones. */
export function isRecordingName(name: string): boolean {
  return /^[^./\\\0][^/\\\0]*\.json$/i.test(name);
}

/** A folder that is not there is empty. */
export async function namesIn(dir: string): Promise<string[]> {
  try {
    return await readdir(dir);
  } catch (error) {
    if (isAbsent(error)) return [];
    throw diskError('read', dir, error);
  }
}

/** Does not follow a link. */
export function entryAt(path: string): Stats | undefined {
  try {
    return lstatSync(path, NO_THROW);
  } catch (error) {
    if (isAbsent(error)) return undefined;
    throw error;
  }
}

/** Follows links. Undefined if it can't be reached, for whatever cause. */
export function targetAt(path: string): Stats | undefined {
  try {
    return statSync(path, NO_THROW);
  } catch {
    return undefined;
  }
}

/** A number that changes when the file does. It takes less memory than the fields it is made of. */
export function stampOf(stats: Stats | undefined): number {
  if (!stats) return 0;
  return stats.ctimeMs + stats.mtimeMs + stats.size * 1_000_003 + (stats.ino % 2 ** 24) * 1009;
}

/** Whether the path, with all its links followed, is in the folder `root`. */
export function staysWithin(root: string, path: string): boolean {
  const realRoot = realpathSync(root);
  return realpathSync(path).startsWith(realRoot.endsWith(sep) ? realRoot : realRoot + sep);
}

// Node cuts small buffers from shared slabs, which the bodies that we keep would pin in memory.
const scratch = Buffer.allocUnsafeSlow(64 * 1024);

/** The bytes are good only until the next call. */
export function borrowFile(path: string, size: number): Buffer {
  if (size < scratch.length) {
    const fd = openSync(path, 'r');
    try {
      if (readSync(fd, scratch, 0, scratch.length, 0) === size) return scratch.subarray(0, size);
    } finally {
      closeSync(fd);
    }
  }
  return readFileSync(path);
}
