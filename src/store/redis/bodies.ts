// A recording's large bodies are the fields of one hash, each named for its body and offset.
import type { LargeBody } from '../../exchange/types.js';
import { checkedBody, SLICE_BYTES, slices } from '../large-bodies.js';
import type { Connection } from './connection.js';
import type { Link } from './link.js';
import { uploadChunk } from './scripts.js';

const UPLOAD_SECONDS = 600;

export async function uploadBody(link: Link, key: string, body: LargeBody): Promise<void> {
  let offset = 0;
  for await (const chunk of evenChunks(body.open())) {
    await link.send(uploadChunk([key], [`${body.sha256}:${offset}`, chunk, `${UPLOAD_SECONDS}`]));
    offset += chunk.length;
  }
}

export function storedBody(
  connection: Connection,
  key: string,
  sha256: string,
  size: number,
): LargeBody {
  return checkedBody(`The body in the Redis key ${key}`, sha256, size, async function* () {
    for (let offset = 0; offset < size; ) {
      const { data } = await connection.links();
      const chunk = await data.sendForBytes(['HGET', key, `${sha256}:${offset}`]);
      if (!chunk?.length) return;
      offset += chunk.length;
      yield chunk;
    }
  });
}

/** Neither a round trip for each tiny chunk, nor a command so large that it holds up the others. */
async function* evenChunks(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  let held: Buffer[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    for (const slice of slices(chunk)) {
      held.push(slice);
      size += slice.length;
      if (size < SLICE_BYTES) continue;
      yield Buffer.concat(held);
      held = [];
      size = 0;
    }
  }
  if (size > 0) yield Buffer.concat(held);
}
