/** Fires when the origin has been silent for too long while it was the origin's turn. */
export class Watchdog {
  #timer: NodeJS.Timeout | undefined;
  #holds = 0;

  /** With `ms` 0 it never fires. */
  constructor(ms: number, expire: () => void) {
    if (ms > 0) this.#timer = setTimeout(() => this.#holds === 0 && expire(), ms);
  }

  progress(): void {
    this.#timer?.refresh();
  }

  /** It is the client that we are waiting for, until `release`. */
  hold(): void {
    this.#holds++;
  }

  release(): void {
    this.#holds--;
    this.progress();
  }

  stop(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }
}
