// A file is written under a temporary name and then given its own, so nobody sees half of one.
// The calls are synchronous: for files this small, the thread pool costs more than the work.
import { linkSync, lstatSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { codeOf } from '../../errors.js';
import { firstFree } from '../naming.js';
import { claimName, discard, tempName } from './temp-files.js';

export function replaceFile(path: string, data: string | Buffer): void {
  const temp = join(dirname(path), tempName());
  try {
    writeFileSync(temp, data, { flag: 'wx' });
    renameSync(temp, path);
  } catch (error) {
    discard(temp);
    throw error;
  }
}

/** Writes a file under the first of the names that no other file has, and returns that name. */
export function createFile(dir: string, names: Iterator<string, never>, data: string): string {
  const temp = join(dir, tempName());
  try {
    writeFileSync(temp, data, { flag: 'wx' });
    return firstFree(names, (name) => giveName(temp, dir, name));
  } finally {
    discard(temp);
  }
}

/** Makes the folder, and shows that files can be written in it. */
export function probeWritable(dir: string): void {
  mkdirSync(dir, { recursive: true });
  const temp = join(dir, tempName());
  try {
    writeFileSync(temp, '', { flag: 'wx' });
  } finally {
    discard(temp);
  }
}

function giveName(temp: string, dir: string, name: string): boolean {
  try {
    // Unlike a rename, a link fails if the name is taken.
    linkSync(temp, join(dir, name));
    return true;
  } catch (error) {
    return codeOf(error) !== 'EEXIST' && renameUnderClaim(temp, dir, name);
  }
}

/** For FAT and shared folders, which have no hard links. A claim keeps other recorders off the name. */
function renameUnderClaim(temp: string, dir: string, name: string): boolean {
  const claim = join(dir, claimName(name));
  try {
    writeFileSync(claim, '', { flag: 'wx' });
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false;
    throw error;
  }
  try {
    if (lstatSync(join(dir, name), { throwIfNoEntry: false })) return false;
    renameSync(temp, join(dir, name));
    return true;
  } finally {
    discard(claim);
  }
}
