import { randomUUID } from 'node:crypto';
import { Listeners } from '../listeners.js';
import type { Links } from './connection.js';
import type { Keys } from './keys.js';
import { resetAll } from './scripts.js';

/** Hears what other daemons change. Being subscribed is also what makes this one count as attached. */
export class News {
  readonly listeners = new Listeners();
  readonly listed = new Set<string>();
  readonly #keys: Keys;
  readonly #sender = randomUUID();
  readonly #subscriptions = new WeakMap<Links, Promise<void>>();
  #hasAttached = false;

  constructor(keys: Keys) {
    this.#keys = keys;
  }

  /** The channel and the message that tell the others of a change. */
  announcement(cassette: string, id: string): [channel: string, message: string] {
    return [this.#keys.channel, JSON.stringify([this.#sender, cassette, id])];
  }

  /** Subscribes once on these links, if anybody is watching. A command such as `ls` never is. */
  async attach(links: Links): Promise<void> {
    if (!this.listeners.any) return;
    if (!this.#subscriptions.has(links)) this.#subscriptions.set(links, this.#subscribe(links));
    await this.#subscriptions.get(links);
  }

  /** The next `attach` is that of a daemon that starts. */
  detach(): void {
    this.#hasAttached = false;
    this.listed.clear();
  }

  async #subscribe({ data, news }: Links): Promise<void> {
    const { counted, channel } = this.#keys;
    // The first daemon begins a pass. One that joins others, or only reconnects, carries on theirs.
    if (!this.#hasAttached) await data.send(resetAll([counted], [channel]));
    await news.subscribe(channel, (message) => this.#hear(message));
    this.#hasAttached = true;
  }

  /** After a time without news, anything may have changed. */
  refreshAll(): void {
    for (const cassette of this.listed) this.listeners.tell({ cassette });
  }

  #hear(message: string): void {
    let fields: unknown;
    try {
      fields = JSON.parse(message);
    } catch {
      return;
    }
    const [sender, cassette, id] = Array.isArray(fields) ? fields : [];
    if (sender !== this.#sender && this.listed.has(cassette) && typeof id === 'string')
      this.listeners.tell({ cassette, id });
  }
}
