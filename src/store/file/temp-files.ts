// A temporary file's name says who made it, so that a leftover can be told from a write under way.
import { randomBytes } from 'node:crypto';
import { lstatSync, readlinkSync, rmSync, unlinkSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { codeOf } from '../../errors.js';
import { shortHash } from '../naming.js';

const PREFIX = '.webreplay-';
const TEMP_NAME = /^\.webreplay-(\w+)-(\w+)(?:-\w+-\d+)?\.tmp$/;
const ABANDONED_MS = 3_600_000;

/** Stands for the set of processes whose ids mean the same to us. Containers each have their own. */
const MACHINE = shortHash(hostname() + pidNamespace(), 8);
const OWN_PREFIX = `${PREFIX}${MACHINE}-${process.pid}-${randomBytes(4).toString('hex')}-`;
let made = 0;

function pidNamespace(): string {
  try {
    return readlinkSync('/proc/self/ns/pid');
  } catch {
    return '';
  }
}

export function tempName(): string {
  return `${OWN_PREFIX}${++made}.tmp`;
}

/** The same for all who want to create the file `name`, in any letter case. */
export function claimName(name: string): string {
  return `${PREFIX}claim-${shortHash(name.toLowerCase(), 16)}.tmp`;
}

export function isOwnTemp(name: string): boolean {
  return name.startsWith(OWN_PREFIX);
}

/** Whether it is a temporary file whose process has ended, or that has long been untouched. */
export function isLeftover(dir: string, name: string, abandonedMs = ABANDONED_MS): boolean {
  const [, machine, pid] = TEMP_NAME.exec(name) ?? [];
  if (machine === undefined) return false;
  if (machine === MACHINE && !isAlive(Number(pid))) return true;
  const stats = lstatSync(join(dir, name), { throwIfNoEntry: false });
  return stats !== undefined && Date.now() - stats.mtimeMs > abandonedMs;
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) !== 'ESRCH';
  }
}

export function removeLeftovers(dir: string, names: readonly string[]): void {
  for (const name of names) {
    try {
      if (name.startsWith(PREFIX) && isLeftover(dir, name))
        rmSync(join(dir, name), { recursive: true });
    } catch {
      // The folder is read-only, or another process was quicker. Leftovers do no harm.
    }
  }
}

/** Removes a temporary file if it can. One that stays is removed later, as a leftover. */
export function discard(path: string): void {
  try {
    unlinkSync(path);
  } catch {
    // It was never made, or the error that matters is already on its way.
  }
}
