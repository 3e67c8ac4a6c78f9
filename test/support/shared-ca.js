import { scratch } from './scratch.js';

let dir;

/** One CA folder for a whole test file, since making a key is the slow part of a start. */
export function sharedCaDir() {
  dir ??= scratch();
  return dir;
}
