import { setImmediate } from 'node:timers/promises';

const TURN_MS = 8;

/** Lets a long run of synchronous reads give way to requests. */
export class Pace {
  #turnEnds = performance.now() + TURN_MS;
  #steps = 0;

  get isDue(): boolean {
    return ++this.#steps % 8 === 0 && performance.now() >= this.#turnEnds;
  }

  async giveWay(): Promise<void> {
    await setImmediate();
    this.#turnEnds = performance.now() + TURN_MS;
  }
}
