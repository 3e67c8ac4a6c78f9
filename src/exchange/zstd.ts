// Node has zstd from 22.15 on. Before that, fzstd decodes, and encoding only frames the bytes.
import { Transform } from 'node:stream';
import zlib from 'node:zlib';

interface NativeZstd {
  createZstdCompress?(options: { flush?: number }): Transform;
  createZstdDecompress?(options: { finishFlush?: number }): Transform;
}

const native = zlib as NativeZstd;
const ZSTD_FLUSH = 1;
const BLOCK_BYTES = 128 * 1024;
/** The magic number, no optional fields, and a window of one block (RFC 8878, 3.1.1). */
const FRAME_HEADER = Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 0x00, 0x38]);

function blockHeader(size: number, last: boolean): Buffer {
  const header = Buffer.alloc(3);
  header.writeUIntLE((size << 3) | Number(last), 0, 3);
  return header;
}

export function createZstdEncoder(flushEach: boolean): Transform {
  if (native.createZstdCompress) {
    return native.createZstdCompress(flushEach ? { flush: ZSTD_FLUSH } : {});
  }
  const encoder = new Transform({
    transform(chunk: Buffer, _encoding, done) {
      for (let at = 0; at < chunk.length; at += BLOCK_BYTES) {
        const block = chunk.subarray(at, at + BLOCK_BYTES);
        this.push(Buffer.concat([blockHeader(block.length, false), block]));
      }
      done();
    },
    flush: (done) => done(null, blockHeader(0, true)),
  });
  encoder.push(FRAME_HEADER);
  return encoder;
}

/** fzstd allocates and shifts the whole window that a frame asks for. This allows 128 MiB. */
function asksForHugeWindow(frame: Buffer): boolean {
  const descriptor = frame[4] ?? 0;
  const singleSegment = (descriptor & 0x20) !== 0;
  if (!singleSegment) return (frame[5] ?? 0) >> 3 > 17;
  return descriptor >> 6 >= 2 && frame.length >= 9 && frame.readUInt32LE(5) > 2 ** 27;
}

export async function createZstdDecoder(start: Buffer, partial: boolean): Promise<Transform> {
  if (native.createZstdDecompress)
    return native.createZstdDecompress(partial ? { finishFlush: ZSTD_FLUSH } : {});
  if (asksForHugeWindow(start)) throw new Error('The zstd window is too large');
  const { Decompress } = await import('fzstd');
  const decompress = new Decompress((data) => {
    if (decoder.destroyed) throw new Error('Decoding was stopped');
    if (data.length > 0) decoder.push(Buffer.from(data));
  });
  // fzstd is synchronous, so it gets a little at a time, with turns for others in between.
  async function feed(chunk: Buffer): Promise<void> {
    for (let at = 0; at < chunk.length; at += 4096) {
      if (at > 0) await new Promise(setImmediate);
      decompress.push(chunk.subarray(at, at + 4096));
    }
  }
  async function finish(): Promise<void> {
    if (!partial) decompress.push(new Uint8Array(), true);
  }
  const decoder: Transform = new Transform({
    transform: (chunk: Buffer, _encoding, done) => void feed(chunk).then(() => done(), done),
    flush: (done) => void finish().then(() => done(), done),
  });
  return decoder;
}
