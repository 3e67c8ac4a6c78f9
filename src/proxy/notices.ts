import type { Log } from '../log.js';

const REMEMBERED = 1000;

/** Warns of a trouble once, however many connections run into it. Repeats go to the debug log. */
export class Notices {
  readonly #given = new Set<string>();
  readonly #log: Log;

  constructor(log: Log) {
    this.#log = log;
  }

  warn(message: string, kind = message): void {
    if (this.#given.has(kind)) {
      this.#log.debug({}, message);
      return;
    }
    if (this.#given.size >= REMEMBERED) this.#given.clear();
    this.#given.add(kind);
    this.#log.warn({}, message);
  }
}
