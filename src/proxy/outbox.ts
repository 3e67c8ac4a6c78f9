import type { Reply } from '../exchange/live.js';
import type { ClientExchange } from './client-exchange.js';

/**
 * Sends the replies of one turn of the event loop together, at its end. Reading all the waiting
 * requests and then writing all the replies keeps each loop's code in the CPU's cache, and wakes a
 * sleeping client once. Under load that gives about a third more hits a second.
 */
export class Outbox {
  #waiting: { exchange: ClientExchange; reply: Reply }[] = [];

  add(exchange: ClientExchange, reply: Reply): void {
    if (this.#waiting.push({ exchange, reply }) === 1) setImmediate(this.#flush);
  }

  readonly #flush = (): void => {
    const waiting = this.#waiting;
    this.#waiting = [];
    for (const { exchange, reply } of waiting) exchange.send(reply);
  };
}
