// Moves a recording's bodies between memory and streams, as each kind of store needs them.
import { createHash, type Hash } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import { WebReplayError } from '../errors.js';
import { bodySize, readBody } from '../exchange/body.js';
import { LIMITS } from '../exchange/limits.js';
import type { Body, LargeBody, Recording } from '../exchange/types.js';

/** Hashing this much holds the event loop for about a millisecond. */
export const SLICE_BYTES = 256 * 1024;

/** As base64, this still fits in one string. */
const MAX_INLINE_MIB = 256;

export function* slices(bytes: Buffer): Generator<Buffer> {
  for (let at = 0; at < bytes.length; at += SLICE_BYTES) yield bytes.subarray(at, at + SLICE_BYTES);
}

export async function hashInSlices(hash: Hash, bytes: Buffer): Promise<void> {
  for (const slice of slices(bytes)) {
    hash.update(slice);
    if (bytes.length > SLICE_BYTES) await setImmediate();
  }
}

export function bodiesOf({ request, response }: Recording): Body[] {
  return response ? [request.body, response.body] : [request.body];
}

export function largeBodiesOf(recording: Recording): LargeBody[] {
  return bodiesOf(recording).filter((body): body is LargeBody => !Buffer.isBuffer(body));
}

export async function mapBodies(
  recording: Recording,
  map: (body: Body) => Promise<Body>,
): Promise<Recording> {
  const { request, response } = recording;
  const mapped = { ...recording, request: { ...request, body: await map(request.body) } };
  return response
    ? { ...mapped, response: { ...response, body: await map(response.body) } }
    : mapped;
}

export async function withInlineBodies(recording: Recording): Promise<Recording> {
  const size = bodiesOf(recording).reduce((sum, body) => sum + bodySize(body), 0);
  if (size <= MAX_INLINE_MIB * 1024 * 1024) return mapBodies(recording, readBody);
  throw new WebReplayError(
    `Bodies over ${MAX_INLINE_MIB} MiB can't be stored inline; record into a folder, with --body-format auto.`,
  );
}

/** Afterwards, exactly the bodies that belong outside the recording are `LargeBody`s. */
export function withBodiesBySize(recording: Recording): Promise<Recording> {
  return mapBodies(recording, async (body) => {
    if (bodySize(body) <= LIMITS.inlineBytes) return readBody(body);
    if (!Buffer.isBuffer(body)) return body;
    const hash = createHash('sha256');
    await hashInSlices(hash, body);
    return heldBody([...slices(body)], hash.digest('hex'));
  });
}

/** A large body whose chunks are in memory. */
export function heldBody(chunks: readonly Buffer[], sha256: string): LargeBody {
  return {
    size: chunks.reduce((sum, chunk) => sum + chunk.length, 0),
    sha256,
    async *open() {
      yield* chunks;
    },
  };
}

/** A stored body that keeps its last chunk back until all of it is known to fit the hash. */
export function checkedBody(
  name: string,
  sha256: string,
  size: number,
  read: () => AsyncIterable<Buffer>,
): LargeBody {
  return {
    size,
    sha256,
    async *open() {
      const hash = createHash('sha256');
      let length = 0;
      let held: Buffer | undefined;
      for await (const chunk of read()) {
        length += chunk.length;
        if (length > size) break;
        hash.update(chunk);
        if (held) yield held;
        held = chunk;
      }
      if (length !== size || hash.digest('hex') !== sha256)
        throw new WebReplayError(`${name} does not fit its hash; restore it, or record it again.`);
      if (held) yield held;
    },
  };
}
