import type { Socket } from 'node:net';
import { Connection } from './connection.js';
import type { Times } from './context.js';

const LONGEST_CHECK_MS = 1000;
const DRAIN_CHECK_MS = 20;

/** All open connections of a listener, watched by one timer. */
export class Connections {
  readonly #all = new Set<Connection>();
  readonly #times: Times;
  #timer: NodeJS.Timeout | undefined;
  #onEmpty: (() => void) | undefined;

  constructor(times: Times) {
    this.#times = times;
  }

  get size(): number {
    return this.#all.size;
  }

  add(socket: Socket): Connection {
    const connection = new Connection(socket);
    this.#all.add(connection);
    this.#timer ??= this.#watch();
    socket.once('close', () => {
      this.#all.delete(connection);
      if (this.#all.size > 0) return;
      clearInterval(this.#timer);
      this.#timer = undefined;
      this.#onEmpty?.();
    });
    return connection;
  }

  /** Resolves when all are gone. Those still busy after `drainMs` are cut. */
  async drain(drainMs: number, graceMs: number): Promise<void> {
    if (this.#all.size === 0) return;
    const deadline = performance.now() + drainMs;
    const check = (): void => {
      const now = performance.now();
      for (const connection of this.#all) {
        if (now >= deadline) connection.destroy();
        else connection.drain(now, graceMs);
      }
    };
    for (const connection of this.#all) connection.closing = true;
    // An immediate runs after pending reads, so a request that has arrived is seen first.
    const timer = setInterval(() => setImmediate(check), DRAIN_CHECK_MS);
    setImmediate(check);
    await new Promise<void>((resolve) => {
      this.#onEmpty = resolve;
    });
    clearInterval(timer);
  }

  #watch(): NodeJS.Timeout {
    const { headersMs, idleMs } = this.#times;
    const check = (): void => {
      const now = performance.now();
      for (const connection of this.#all) connection.checkIdle(now, this.#times);
    };
    return setInterval(check, Math.min(LONGEST_CHECK_MS, headersMs / 4, idleMs / 4)).unref();
  }
}
