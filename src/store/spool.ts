import { createHash, randomUUID } from 'node:crypto';
import { type FileHandle, open, unlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { WebReplayError } from '../errors.js';
import type { Spool } from '../exchange/live.js';
import type { LargeBody } from '../exchange/types.js';
import { diskCause } from './file/disk-errors.js';
import { hashInSlices, SLICE_BYTES } from './large-bodies.js';

/** The file is made at the first write, in the system's temporary folder. */
export function createSpool(): Spool {
  return new FileSpool();
}

class FileSpool implements Spool {
  readonly #path = join(tmpdir(), `webreplay-spool-${randomUUID()}`);
  readonly #hash = createHash('sha256');
  #file: FileHandle | undefined;
  #hasName = false;
  #released = false;
  #size = 0;
  #sha256: string | undefined;
  /** Writes run one after another, and once one has failed, so does all that follows. */
  #written: Promise<void> = Promise.resolve();

  write(chunk: Buffer): Promise<void> {
    this.#written = this.#written.then(() => this.#append(chunk));
    return this.#written;
  }

  async finish(): Promise<LargeBody> {
    await this.#written;
    this.#sha256 ??= this.#hash.digest('hex');
    return { size: this.#size, sha256: this.#sha256, open: () => this.#read() };
  }

  async release(): Promise<void> {
    this.#released = true;
    await this.#written.catch(() => {});
    await this.#file?.close().catch(() => {});
    if (this.#hasName) await unlink(this.#path).catch(() => {});
  }

  async #append(chunk: Buffer): Promise<void> {
    this.#refuseIfReleased();
    try {
      if (!this.#file) {
        this.#file = await open(this.#path, 'wx+', 0o600);
        // Without a name, the file is hidden from others and gone even after kill -9.
        await unlink(this.#path).catch(() => {
          this.#hasName = true;
        });
      }
      await Promise.all([this.#file.writeFile(chunk), hashInSlices(this.#hash, chunk)]);
      this.#size += chunk.length;
    } catch (cause) {
      throw new WebReplayError(
        `Can't hold a large body in ${tmpdir()}: ${diskCause(cause)}; set TMPDIR to a writable folder with room.`,
        { cause },
      );
    }
  }

  async *#read(): AsyncIterable<Buffer> {
    for (let at = 0; this.#file && at < this.#size; ) {
      this.#refuseIfReleased();
      const buffer = Buffer.allocUnsafe(Math.min(SLICE_BYTES, this.#size - at));
      const { bytesRead } = await this.#file.read(buffer, 0, buffer.length, at);
      if (bytesRead === 0) throw new WebReplayError(`${this.#path} was cut short while in use.`);
      at += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
  }

  #refuseIfReleased(): void {
    if (this.#released) throw new WebReplayError('A large body was used after its exchange ended.');
  }
}
