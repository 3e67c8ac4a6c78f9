import { mkdirSync, readdirSync, renameSync, rmdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { codeOf, WebReplayError } from '../../errors.js';
import { discard, isLeftover, tempName } from './temp-files.js';

/** A holder that we can't ask about, such as one in another container, is given this long. */
const ABANDONED_MS = 30_000;
const GIVE_UP_MS = 45_000;
const RETRY_MS = 10;

/**
 * Runs `work` while no other process does. The lock is a folder that holds one file, named for its
 * owner. Taking it from a dead owner removes that very file, so it can't hit a newer, live one.
 */
export async function withLock<T>(lock: string, work: () => T): Promise<T> {
  const owner = tempName();
  const deadline = Date.now() + GIVE_UP_MS;
  while (!take(lock, owner)) {
    if (Date.now() > deadline)
      throw new WebReplayError(
        `${lock} stays locked; if no other webreplay is running, delete it.`,
      );
    await setTimeout(Math.random() * RETRY_MS);
    releaseIfAbandoned(lock);
  }
  try {
    return work();
  } finally {
    release(lock, owner);
  }
}

function take(lock: string, owner: string): boolean {
  const draft = join(dirname(lock), owner);
  mkdirSync(draft, { recursive: true });
  try {
    writeFileSync(join(draft, owner), '');
    renameSync(draft, lock);
    return true;
  } catch (error) {
    rmSync(draft, { recursive: true, force: true });
    const code = codeOf(error);
    // Windows says EPERM where the others say that the folder is not empty.
    if (code === 'ENOTEMPTY' || code === 'EEXIST' || code === 'EPERM') return false;
    throw error;
  }
}

function release(lock: string, owner: string | undefined): void {
  if (owner !== undefined) discard(join(lock, owner));
  try {
    rmdirSync(lock);
  } catch {
    // The next owner has already moved in.
  }
}

function releaseIfAbandoned(lock: string): void {
  try {
    const [owner] = readdirSync(lock);
    if (owner === undefined || isLeftover(lock, owner, ABANDONED_MS)) release(lock, owner);
  } catch {
    // Its owner has just let go.
  }
}
