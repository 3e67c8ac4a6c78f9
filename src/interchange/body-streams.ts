// Bodies of any size, read piece by piece.
import { createHash } from 'node:crypto';
import { areKnownCodings, contentCodings, decodeStream } from '../exchange/codings.js';
import type { LiveBody } from '../exchange/live.js';
import type { Body, LargeBody, Message, Recording } from '../exchange/types.js';
import { largeBodiesOf } from '../store/large-bodies.js';

export async function* chunksOf(body: Body | LiveBody): AsyncGenerator<Buffer> {
  if (!Buffer.isBuffer(body)) yield* 'sha256' in body ? body.open() : body;
  else if (body.length > 0) yield body;
}

/**
 * A compressed body, decoded each time it is read. Undefined if it is not compressed or won't
 * decode, which takes one pass to learn.
 */
export async function decodedBody(message: Message): Promise<LargeBody | undefined> {
  const codings = message.decoded ? [] : contentCodings(message.headers);
  if (codings.length === 0 || !areKnownCodings(codings)) return undefined;
  const open = () => decodeStream(chunksOf(message.body), codings);
  const hash = createHash('sha256');
  let size = 0;
  try {
    for await (const chunk of open()) {
      size += chunk.length;
      hash.update(chunk);
    }
  } catch {
    return undefined;
  }
  return { size, sha256: hash.digest('hex'), open };
}

/** Throws if a large body is missing or does not fit its hash, which only reading it shows. */
export async function checkBodies(recording: Recording): Promise<void> {
  for (const body of largeBodiesOf(recording)) for await (const _ of body.open());
}
