const HIGH_WATER_BYTES = 256 * 1024;
/** What holding an item costs besides its bytes, so that a flood of empty ones is bounded too. */
const ITEM_BYTES = 256;

export interface Producer {
  pause(): void;
  resume(): void;
  /** The reader has left before the end. */
  abandon?(): void;
}

/**
 * Turns pushed items into an async iterator with back-pressure. Unlike a Node stream, it never
 * merges items, and gives out all that it holds before it throws.
 */
export class Queue<T> implements AsyncIterableIterator<T> {
  readonly #producer: Producer;
  readonly #items: { value: T; cost: number }[] = [];
  readonly #readers: (() => void)[] = [];
  #bytes = 0;
  #paused = false;
  #ended = false;
  #failure: { error: unknown } | undefined;

  constructor(producer: Producer) {
    this.#producer = producer;
  }

  get isFull(): boolean {
    return this.#paused;
  }

  push(value: T, bytes: number): void {
    if (this.#ended) return;
    const cost = bytes + ITEM_BYTES;
    this.#items.push({ value, cost });
    this.#bytes += cost;
    if (this.#bytes > HIGH_WATER_BYTES && !this.#paused) {
      this.#paused = true;
      this.#producer.pause();
    }
    this.#wake();
  }

  end(): void {
    this.#ended = true;
    this.#wake();
  }

  fail(error: unknown): void {
    if (!this.#ended) this.#failure = { error };
    this.end();
  }

  /** Removes all that is waiting. */
  takeAll(): T[] {
    this.#bytes = 0;
    return this.#items.splice(0).map((item) => item.value);
  }

  async next(): Promise<IteratorResult<T, undefined>> {
    while (this.#items.length === 0 && !this.#ended) {
      await new Promise<void>((resolve) => this.#readers.push(resolve));
    }
    const item = this.#items.shift();
    if (!item) {
      if (this.#failure) throw this.#failure.error;
      return { done: true, value: undefined };
    }
    this.#bytes -= item.cost;
    if (this.#paused && this.#bytes <= HIGH_WATER_BYTES / 2) {
      this.#paused = false;
      if (!this.#ended) this.#producer.resume();
    }
    return { done: false, value: item.value };
  }

  async return(): Promise<IteratorResult<T, undefined>> {
    if (this.#producer.abandon && !this.#ended) {
      this.takeAll();
      this.end();
      this.#producer.abandon();
    }
    return { done: true, value: undefined };
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  #wake(): void {
    while (this.#readers.length > 0) this.#readers.shift()?.();
  }
}
