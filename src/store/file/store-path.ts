import { resolve } from 'node:path';
import { UsageError } from '../../errors.js';

/** Makes a store's path absolute. An empty one would mean the working folder, so it is refused. */
export function storePath(path: string, need: string): string {
  if (typeof path !== 'string' || path === '') throw new UsageError(`${need}, as a string.`);
  return resolve(path);
}
