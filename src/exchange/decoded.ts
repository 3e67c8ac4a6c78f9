import { bodySize, isOmitted, readBody } from './body.js';
import { contentCodings, decodePieces, encodePieces } from './codings.js';
import { LIMITS } from './limits.js';
import { isInspectableType, mediaType } from './media-type.js';
import type { Chunk, Message } from './types.js';

type Chunked = Message & { readonly chunks?: readonly Chunk[] };

/** A body cut at its chunk boundaries. Bytes past the last boundary join the last piece. */
export function piecesOf(body: Buffer, chunks: readonly Chunk[] | undefined): Buffer[] {
  if (!chunks?.length) return [body];
  let offset = 0;
  return chunks.map(({ size }, index) => {
    offset += size;
    return body.subarray(offset - size, index === chunks.length - 1 ? undefined : offset);
  });
}

function withPieces<T extends Chunked>(message: T, pieces: readonly Buffer[], decoded: boolean): T {
  const chunks = message.chunks?.map((chunk, i) => ({ ...chunk, size: pieces[i]?.length ?? 0 }));
  return { ...message, body: Buffer.concat(pieces), decoded, ...(chunks && { chunks }) };
}

/** Whether `inspectable` would have nothing to do, so that a caller need not wait for it. */
export function isInspectable(message: Message): boolean {
  const { body, headers, decoded } = message;
  if (!Buffer.isBuffer(body)) return false;
  return body.length === 0 || decoded === true || contentCodings(headers).length === 0;
}

/**
 * The message with its body in memory and decompressed, for matching and redaction to read. One
 * that is too large for that, or won't decode, is left as it is.
 */
export async function inspectable<T extends Chunked>(message: T, partial = false): Promise<T> {
  if (isInspectable(message)) return message;
  const limit = isInspectableType(mediaType(message.headers))
    ? LIMITS.inspectBytes
    : LIMITS.inlineBytes;
  if (bodySize(message.body) > limit || isOmitted(message.body)) return message;
  const body = await readBody(message.body);
  const codings = message.decoded ? [] : contentCodings(message.headers);
  const pieces =
    codings.length > 0 &&
    (await decodePieces(piecesOf(body, message.chunks), codings, { limit, partial }));
  return pieces ? withPieces(message, pieces, true) : { ...message, body };
}

/** The message with its Content-Encoding applied again, if it had been undone. */
export async function encoded<T extends Chunked>(message: T, partial = false): Promise<T> {
  if (!message.decoded) return message;
  const pieces = piecesOf(await readBody(message.body), message.chunks);
  return withPieces(
    message,
    await encodePieces(pieces, contentCodings(message.headers), { partial }),
    false,
  );
}

/** Headers that vouch for the wire bytes, which compressing again would not reproduce. */
export function isChecksumHeader(name: string): boolean {
  return /^(content-md5|(content-|repr-)?digest|x-amz-(checksum-.*|crc32)|x-goog-hash|x-checksum.*|x-ms-(blob-content-md5|content-crc64)|docker-content-digest)$/i.test(
    name,
  );
}
