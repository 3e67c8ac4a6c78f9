/** The memory that all the exchanges of one capture may hold together. */
export class Budget {
  constructor(private free: number) {}

  take(bytes: number): boolean {
    if (bytes > this.free) return false;
    this.free -= bytes;
    return true;
  }

  giveBack(bytes: number): void {
    this.free += bytes;
  }
}

/** About what a Buffer costs besides its bytes, so that a trickle of tiny writes is bounded too. */
const CHUNK_OVERHEAD = 128;

/** A copy of one body, which gives up rather than grow past its limits. */
export class BodyCopy {
  /** Why it gave up. */
  problem: string | undefined;
  #chunks: Buffer[] = [];
  #size = 0;
  #taken = 0;

  constructor(
    private readonly budget: Budget,
    private readonly maxBytes: number,
  ) {}

  /** The bytes are copied, since the application may reuse its buffer. */
  add(chunk: string | Uint8Array, encoding?: BufferEncoding): void {
    if (this.problem) return;
    const size = Buffer.byteLength(chunk, encoding);
    this.#size += size;
    if (this.#size > this.maxBytes) {
      this.giveUp(`a body is over ${this.maxBytes} bytes; raise maxBodyBytes to keep it`);
    } else if (this.budget.take(size + CHUNK_OVERHEAD)) {
      this.#taken += size + CHUNK_OVERHEAD;
      this.#chunks.push(
        typeof chunk === 'string' ? Buffer.from(chunk, encoding) : Buffer.from(chunk),
      );
    } else {
      this.giveUp(BACKLOG);
    }
  }

  /** Hands the bytes over. They count against the budget until `release`. */
  take(): Buffer {
    return Buffer.concat(this.#chunks.splice(0));
  }

  giveUp(problem: string): void {
    this.problem ??= problem;
    this.release();
  }

  release(): void {
    this.#chunks = [];
    this.budget.giveBack(this.#taken);
    this.#taken = 0;
  }
}

export const BACKLOG = 'too much is waiting to be stored; use a faster store, or capture less';
