interface Claim {
  readonly holder: object;
  grant(waited: boolean): void;
}

/** Named locks, given out in the order in which they were asked for. */
export class Turns {
  /** The first claim in each line holds the turn. */
  readonly #lines = new Map<string, Claim[]>();

  /** Resolves to whether it had to wait. */
  take(name: string, holder: object): Promise<boolean> {
    return new Promise((grant) => {
      const line = this.#lines.get(name) ?? [];
      this.#lines.set(name, line);
      if (line.push({ holder, grant }) === 1) grant(false);
    });
  }

  release(name: string, holder: object): void {
    const line = this.#lines.get(name);
    if (line?.[0]?.holder === holder) this.#keep(name, line.slice(1));
  }

  /** Drops all claims of a holder that has gone. */
  forget(holder: object): void {
    for (const [name, line] of this.#lines) {
      const others = line.filter((claim) => claim.holder !== holder);
      this.#keep(name, others);
    }
  }

  #keep(name: string, line: Claim[]): void {
    if (line.length === 0) this.#lines.delete(name);
    else this.#lines.set(name, line);
    line[0]?.grant(true);
  }
}
