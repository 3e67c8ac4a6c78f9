import type { Readable } from 'node:stream';

/** How long a reader may pause after the response has ended, before it counts as having stopped. */
const ABANDONED_MS = 1000;

/** A request's body as it arrives. Unlike a stream's own iterator, stopping leaves the socket open. */
export class RequestBody implements AsyncIterable<Buffer> {
  /** Whether it is the client's turn. */
  waiting = false;
  /** Counts the chunks read or discarded. */
  progress = 0;

  readonly #source: Readable;
  readonly #isWhole: () => boolean;
  #state: 'unread' | 'reading' | 'discarding' = 'unread';
  #failure: Error | undefined;
  #wake: (() => void) | undefined;
  #timer: NodeJS.Timeout | undefined;

  /** `isWhole` is asked at the end, since Node also ends an HTTP/2 stream that was reset. */
  constructor(source: Readable, isWhole: () => boolean) {
    this.#source = source;
    this.#isWhole = isWhole;
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Buffer> {
    if (this.#state !== 'unread') throw new Error("The request's body can be read only once.");
    this.#state = 'reading';
    const source = this.#source.on('readable', this.#notify).on('end', this.#notify);
    try {
      while (!source.readableEnded || this.#state !== 'reading') {
        if (this.#failure) throw this.#failure;
        this.#timer?.refresh();
        const chunk: Buffer | null = source.read();
        this.progress++;
        if (chunk !== null) yield chunk;
        else await this.#more();
      }
      if (!this.#isWhole()) throw clientLeft();
    } finally {
      this.#discard();
    }
  }

  abandon(): void {
    this.#failure ??= clientLeft();
    clearTimeout(this.#timer);
    this.#notify();
  }

  /** The response has ended. What nobody reads is discarded, to get to the next request. */
  release(): void {
    if (this.#state !== 'reading') {
      this.#discard();
      return;
    }
    // An origin may answer first and read on.
    this.#timer = setTimeout(() => {
      if (this.waiting) this.#timer?.refresh();
      else this.#discard();
    }, ABANDONED_MS).unref();
  }

  readonly #notify = (): void => {
    this.waiting = false;
    this.#wake?.();
  };

  #more(): Promise<void> {
    this.waiting = true;
    return new Promise((resolve) => {
      this.#wake = resolve;
    });
  }

  #discard(): void {
    if (this.#state === 'discarding') return;
    this.#state = 'discarding';
    this.#failure ??= new Error('The response ended before the request was read.');
    clearTimeout(this.#timer);
    this.#source.off('readable', this.#notify).on('data', () => this.progress++);
    // A stream takes a tick to notice that it has no 'readable' listener left.
    process.nextTick(() => this.#source.resume());
  }
}

function clientLeft(): Error {
  return new Error('The client left before it had sent the whole request.');
}
