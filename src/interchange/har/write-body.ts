// A body as HAR holds it: decoded, and as text or base64.
import { isAscii } from 'node:buffer';
import { bodySize } from '../../exchange/body.js';
import { contentCodings, decodeStream } from '../../exchange/codings.js';
import { getHeader } from '../../exchange/headers.js';
import type { Body, LargeBody, Message } from '../../exchange/types.js';
import type { Fields } from '../../store/format/fields.js';
import { toText } from '../../store/format/text.js';
import { hasLegacyCharset } from '../foreign.js';

async function* chunksOf(body: Body): AsyncGenerator<Buffer> {
  yield* Buffer.isBuffer(body) ? [body] : body.open();
}

/** The body, decoded as it is read. Undefined if it is damaged, which takes one pass to learn. */
export async function decodedBody({ body, headers }: Message): Promise<LargeBody | undefined> {
  const open = () => decodeStream(chunksOf(body), contentCodings(headers));
  let size = 0;
  try {
    for await (const chunk of open()) size += chunk.length;
  } catch {
    return undefined;
  }
  return { size, sha256: '', open };
}

async function* base64Of(chunks: AsyncIterable<Buffer>): AsyncGenerator<string> {
  let rest = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const bytes = Buffer.concat([rest, chunk]);
    // Base64 can be joined only where three bytes end.
    const end = bytes.length - (bytes.length % 3);
    yield bytes.toString('base64', 0, end);
    rest = bytes.subarray(end);
  }
  yield rest.toString('base64');
}

/** The fields that `content` and `postData` share. A large body's `text` is a stream. */
export function bodyFields({ headers, body }: Message): Fields {
  const mimeType = getHeader(headers, 'content-type') ?? '';
  if (bodySize(body) === 0) return { mimeType, text: '' };
  if (!Buffer.isBuffer(body)) return { mimeType, encoding: 'base64', text: base64Of(body.open()) };
  const text = hasLegacyCharset(headers) && !isAscii(body) ? undefined : toText(body);
  if (text !== undefined) return { mimeType, text };
  return { mimeType, encoding: 'base64', text: body.toString('base64') };
}
