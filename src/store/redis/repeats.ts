import type { Repeat, RepeatCounter } from '../store.js';
import type { Keys } from './keys.js';
import type { Argument } from './link.js';
import * as scripts from './scripts.js';

export type Send = <T>(args: Argument[]) => Promise<T>;

/** Counts repeats for all the daemons on one Redis. */
export class RedisRepeats implements RepeatCounter {
  readonly #keys: Keys;
  readonly #send: Send;

  constructor(keys: Keys, send: Send) {
    this.#keys = keys;
    this.#send = send;
  }

  async advance(cassette: string, request: string, answer?: string): Promise<Repeat> {
    const keys = [this.#keys.repeats(cassette), this.#keys.counted];
    const args = answer === undefined ? [request] : [request, answer];
    const [repeat, previous] = await this.#send<[number, string?]>(scripts.advance(keys, args));
    return previous === undefined ? { repeat } : { repeat, previous };
  }

  async count(cassette: string, request: string): Promise<number> {
    return Number(await this.#send(['HGET', this.#keys.repeats(cassette), `count:${request}`]));
  }

  async reset(cassette?: string): Promise<void> {
    if (cassette === undefined) await this.#send(scripts.resetAll([this.#keys.counted], []));
    else await this.#send(['UNLINK', this.#keys.repeats(cassette)]);
  }
}
