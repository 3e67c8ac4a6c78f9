import { omittedBody } from '../exchange/body.js';
import type { LiveBody } from '../exchange/live.js';
import type { Body } from '../exchange/types.js';

/** A request body that is still arriving while its answer is chosen or relayed. */
export class Upload {
  size = 0;
  ended = false;
  #chunks: Buffer[] = [];
  #source: AsyncIterator<Buffer> | Iterator<Buffer>;
  #reading: Promise<Buffer | undefined> | undefined;

  /** Keeps the bytes while there are at most `keepBytes`. */
  constructor(
    body: LiveBody,
    private readonly keepBytes: number,
  ) {
    this.#source = Buffer.isBuffer(body) ? [body].values() : body[Symbol.asyncIterator]();
  }

  get overflowed(): boolean {
    return this.size > this.keepBytes;
  }

  /** What has come so far. */
  get body(): Body {
    return this.overflowed ? omittedBody(this.size) : Buffer.concat(this.#chunks);
  }

  /** Waits for one more chunk, or for the end. Rejects if the client left. */
  next(): Promise<Buffer | undefined> {
    this.#reading ??= this.#read();
    return this.#reading;
  }

  async #read(): Promise<Buffer | undefined> {
    const { done, value } = await this.#source.next();
    this.#reading = undefined;
    if (done) {
      this.ended = true;
      return undefined;
    }
    // What was read ahead is kept until `stream` has had its turn.
    if (this.overflowed) this.#chunks = [];
    this.size += value.length;
    this.#chunks.push(value);
    return value;
  }

  /** Whether the bytes so far could be those of `recorded`, which may itself be unfinished. */
  follows(recorded: Buffer, recordedEnded: boolean): boolean {
    if (this.overflowed) return false;
    if (recordedEnded && this.size > recorded.length) return false;
    if (this.ended && this.size < recorded.length) return false;
    const checked = this.#checked.get(recorded) ?? { chunks: 0, bytes: 0 };
    this.#checked.set(recorded, checked);
    for (; checked.chunks < this.#chunks.length; checked.chunks++) {
      const chunk = this.#chunks[checked.chunks] as Buffer;
      const expected = recorded.subarray(checked.bytes, checked.bytes + chunk.length);
      if (!expected.equals(chunk.subarray(0, expected.length))) return false;
      checked.bytes += chunk.length;
    }
    return true;
  }

  /** How far each recorded body has been compared, so that no chunk is compared twice. */
  #checked = new Map<Buffer, { chunks: number; bytes: number }>();

  /** The whole body from its start, as it arrives. */
  async *stream(): AsyncGenerator<Buffer> {
    let index = 0;
    while (index < this.#chunks.length) yield this.#chunks[index++] as Buffer;
    while (!this.ended) {
      const chunk = await this.next();
      if (chunk) yield chunk;
    }
  }
}
