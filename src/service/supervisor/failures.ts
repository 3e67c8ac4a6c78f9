import type { Settings } from '../../options/settings.js';

/** When workers have failed lately. */
export class Failures {
  #times: number[] = [];

  /** Counts one more. Returns a sentence if they are now too many. */
  add({ maxFailures, failureWindow }: Settings): string | undefined {
    const now = performance.now();
    this.#times = [...this.#times.filter((time) => now - time < failureWindow), now];
    const { length } = this.#times;
    if (length <= maxFailures) return undefined;
    const times = length === 1 ? 'once' : `${length} times`;
    return `The daemon stopped, since workers failed ${times} in ${failureWindow / 1000} seconds, which is over --max-failures.`;
  }
}
