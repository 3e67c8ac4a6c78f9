import type { SocketMessage } from '../../exchange/types.js';
import {
  asChoice,
  asFields,
  asInteger,
  asList,
  asMilliseconds,
  asString,
  type Fields,
  isGiven,
  wrong,
} from './fields.js';
import { readPiece, writePiece } from './text.js';

/** A close frame holds 125 bytes, two of them the code (RFC 6455, 5.5). */
const MAX_REASON_BYTES = 123;

export function writeSocketMessages(messages: readonly SocketMessage[]): Fields[] {
  return messages.map((message) => {
    const { from, atMs, type } = message;
    if (message.type !== 'close') return { from, atMs, type, ...writePiece(message.data) };
    return { from, atMs, type, code: message.code, reason: message.reason || undefined };
  });
}

export function readSocketMessages(value: unknown): SocketMessage[] {
  return asList(value, 'messages').map((item, index) => {
    const path = `messages[${index}]`;
    const fields = asFields(item, path);
    const from = asChoice(fields.from, `${path}.from`, ['client', 'server']);
    const atMs = asMilliseconds(fields.atMs ?? 0, `${path}.atMs`);
    const usualType = isGiven(fields.base64) ? 'binary' : 'text';
    const type = asChoice(fields.type ?? usualType, `${path}.type`, ['text', 'binary', 'close']);
    if (type !== 'close') return { from, atMs, type, data: readPiece(fields, path) };

    const reason = asString(fields.reason ?? '', `${path}.reason`);
    if (Buffer.byteLength(reason) > MAX_REASON_BYTES)
      throw wrong(`${path}.reason`, reason, `at most ${MAX_REASON_BYTES} bytes`);
    if (!isGiven(fields.code)) return { from, atMs, type, reason };
    return { from, atMs, type, code: asInteger(fields.code, `${path}.code`, 1000, 4999), reason };
  });
}
