/** The names of all that a store keeps in Redis. docs/stores.md describes each. */
export class Keys {
  readonly cassettes: string;
  readonly counted: string;
  readonly channel: string;
  readonly #prefix: string;

  constructor(prefix: string, database: number) {
    this.#prefix = prefix;
    this.cassettes = `${prefix}cassettes`;
    this.counted = `${prefix}counted`;
    // Unlike keys, channels are shared by all of a server's databases.
    this.channel = `${prefix}changes:${database}`;
  }

  recordings(cassette: string): string {
    return `${this.#prefix}recordings:${cassette}`;
  }

  bodies(cassette: string, id: string): string {
    return `${this.#prefix}bodies:${JSON.stringify([cassette, id])}`;
  }

  upload(token: string): string {
    return `${this.#prefix}upload:${token}`;
  }

  repeats(cassette: string): string {
    return `${this.#prefix}repeats:${cassette}`;
  }
}
