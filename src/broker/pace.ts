import { setTimeout as sleep } from 'node:timers/promises';
import type { Settings } from '../options/settings.js';

export type Latency = Settings['latency'];

/** Waits, but no longer than the client does. */
export async function pause(ms: number, signal: AbortSignal | undefined): Promise<void> {
  // Timers count whole milliseconds and may fire a little early.
  if (ms > 0)
    await sleep(Math.min(Math.ceil(ms) + 1, 2 ** 31 - 1), undefined, { signal }).catch(() => {});
}

/** Resolves when the client leaves, or at once if there is no way to tell. */
export async function clientLeaves(signal: AbortSignal | undefined): Promise<void> {
  if (!signal || signal.aborted) return;
  await new Promise((resolve) => signal.addEventListener('abort', resolve, { once: true }));
}

/** Spaces out the pieces of a replayed stream, if the recorded pace is wanted. */
export class Pace {
  #start = performance.now();

  constructor(
    private readonly latency: Latency,
    private readonly signal: AbortSignal | undefined,
  ) {}

  async until(atMs: number): Promise<void> {
    if (this.latency === 'recorded')
      await pause(this.#start + atMs - performance.now(), this.signal);
  }

  /** Counts from here on as if it were `atMs`, since the client has taken its own time. */
  resumeAt(atMs: number): void {
    this.#start = performance.now() - atMs;
  }
}
