import { isUtf8 } from 'node:buffer';
import { FORM_TYPE } from '../exchange/form.js';
import { getHeader } from '../exchange/headers.js';
import { LIMITS } from '../exchange/limits.js';
import { isInspectableType, mediaType } from '../exchange/media-type.js';
import { multipartParts } from '../exchange/multipart.js';
import type { HeaderList, Message } from '../exchange/types.js';
import { jsonSpots } from './json-spots.js';
import type { SecretNames } from './names.js';
import type { Spot } from './spot.js';
import { formSpots, linkSpots } from './url-spots.js';

/** A body or a WebSocket message, as a byte string. */
export interface Content {
  readonly text: string;
  /** Its length must hold, and it has no fields that can be read. */
  readonly binary: boolean;
}

/** Any control character but white space, SignalR's record separator and STOMP's closing NUL. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it looks for
const BINARY_SIGN = /^[^ -\xff]|[^\t\n\r\x1e -\xff](?!\n?$)/;

/** For bytes that come without a type to go by. */
export function sniffContent(data: Buffer): Content {
  const text = data.toString('latin1');
  return {
    text,
    binary: !isUtf8(data) || (BINARY_SIGN.test(text) && !/^\s+[{[]\s*["{]/.test(text)),
  };
}

/** Undefined for a body that is empty, or too large to look into. */
export function contentOf(message: Message & { statusCode?: number }): Content | undefined {
  const { headers, body } = message;
  if (!Buffer.isBuffer(body) || body.length === 0 || body.length > LIMITS.inspectBytes)
    return undefined;
  const type = mediaType(headers);
  const coding = message.decoded ? undefined : getHeader(headers, 'content-encoding');
  const framed =
    message.statusCode === 206 || /grpc/.test(type) || /gzip|deflate|br|zstd/i.test(coding ?? '');
  if (!framed && (type === '' || type === 'application/octet-stream')) return sniffContent(body);
  return { text: body.toString('latin1'), binary: framed || !isInspectableType(type) };
}

const XML_ELEMENT = /<(?:[\w.-]{1,32}:)?([\w.-]{1,64})(?:\s[^<>]{0,512})?>([^<]*)<\//g;

function xmlSpots(text: string, names: SecretNames): Spot[] {
  const spots: Spot[] = [];
  for (const match of text.matchAll(XML_ELEMENT)) {
    const [whole, name = '', value = ''] = match;
    const secrecy = names.field(name);
    if (!secrecy || value.trim() === '') continue;
    const end = match.index + whole.length - 2;
    const listed = secrecy === 'listed';
    spots.push({ kind: 'field', name, start: end - value.length, end, value, listed });
  }
  return spots;
}

function partSpots(headers: HeaderList, text: string, names: SecretNames): Spot[] {
  return (multipartParts(headers, text) ?? []).flatMap(({ name = '', start, end }) => {
    const secrecy = names.field(name);
    const value = text.slice(start, end);
    return secrecy
      ? [{ kind: 'field', name, start, end, value, listed: secrecy === 'listed' }]
      : [];
  });
}

/** Goes by the text as much as by its type, since clients often leave the type at its default. */
export function bodySpots(
  { text, binary }: Content,
  headers: HeaderList,
  names: SecretNames,
): Spot[] {
  if (binary) return [];
  const type = mediaType(headers);
  const opening = /^\s*([{[<]?)/.exec(text)?.[1];
  if (!opening && type === FORM_TYPE) return formSpots(text, names);
  const untypedForm = /^[\w.%[\]-]+=.*/.exec(text)?.[0];
  // Blanked, so that no byte is read both as a form and as something else.
  const rest = untypedForm ? text.slice(untypedForm.length).padStart(text.length) : text;
  const isMultipart = type.startsWith('multipart/');
  const isXml = opening === '<' && !type.includes('html');
  return [
    ...(untypedForm ? formSpots(untypedForm, names) : []),
    ...(isMultipart ? partSpots(headers, text, names) : []),
    ...(isXml || isMultipart ? xmlSpots(rest, names) : []),
    ...jsonSpots(rest, names),
    ...linkSpots(rest, names),
  ];
}
