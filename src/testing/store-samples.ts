// The recordings that the store contract saves, and how it compares them.
import { bodySha256, EMPTY_BODY, readBody } from '../exchange/body.js';
import { LIMITS } from '../exchange/limits.js';
import type { Body, HeaderList, LargeBody, Recording, Response } from '../exchange/types.js';
import { mapBodies, slices } from '../store/large-bodies.js';

export function sample(
  body: Body | string,
  requestBody: Body = EMPTY_BODY,
): Recording & { response: Response } {
  return {
    request: {
      method: 'POST',
      uri: 'https://api.example.com/items?q=1',
      headers: [],
      body: requestBody,
    },
    response: {
      statusCode: 200,
      headers: [],
      body: typeof body === 'string' ? Buffer.from(body) : body,
    },
    recordedAt: 1_712_743_200_123,
  };
}

/** Between them, these use every field of a recording. */
export function everyKind(): Recording[] {
  const { request, response } = sample('');
  const answer = (text: string, more: Partial<Response>): Recording => ({
    request,
    response: { ...response, body: Buffer.from(text, 'latin1'), ...more },
  });
  const headers: HeaderList = [
    ['Set-Cookie', 'a=1'],
    ['404', 'caf\xe9'],
    ['set-cookie', 'b=2'],
    ['__proto__', ''],
    ['Set-Cookie', 'c=3'],
  ];
  const gzip: HeaderList = [['Content-Encoding', 'gzip']];
  const chunks = [
    { size: 9, atMs: 0, after: 2 },
    { size: 2, atMs: 12.5 },
  ];
  return [
    { ...sample('{"id":1}', Buffer.from('[\n  1\n]\n')), sequence: 2, waitMs: 40 },
    answer('{"b":9007199254740993,"2":1.0,"1":"\\/"}', { statusCode: 418, statusMessage: 'Tea' }),
    answer('\x00\xff\xfe', { headers, trailers: headers, earlyHints: [[['Link', '</a.css>']]] }),
    answer('decoded', { headers: gzip, decoded: true }),
    answer('as on the wire', { headers: gzip }),
    {
      ...answer('data: 1\n\n\xff\x00', { chunks, open: true }),
      duplex: { headersAfter: 2, requestEnded: false },
    },
    { ...answer('cut', {}), error: { kind: 'timeout', message: 'The origin fell silent.' } },
    { request, error: { kind: 'network', message: 'Refused.', code: 'ECONNREFUSED' } },
    { request },
    {
      request: { ...request, method: 'GET', uri: 'wss://api.example.com/live' },
      response: { ...response, statusCode: 101 },
      messages: [
        { from: 'client', atMs: 1, type: 'text', data: Buffer.from('hello') },
        { from: 'server', atMs: 2, type: 'binary', data: Buffer.from([0, 255]) },
        { from: 'server', atMs: 3, type: 'close', code: 1000, reason: 'done' },
      ],
    },
  ];
}

export function largeBytes(seed: number): Buffer {
  return Buffer.alloc(LIMITS.inlineBytes + 1000 + seed, Buffer.from([seed, 0xff, 13, 10, 0, 1, 2]));
}

/** A body that can't be read once it is taken back, as happens when an exchange ends. */
export function lentBody(bytes: Buffer): LargeBody & { takeBack(): void } {
  let isLent = true;
  return {
    size: bytes.length,
    sha256: bodySha256(bytes),
    async *open() {
      if (!isLent) throw new Error('The body was read after it was taken back.');
      yield* slices(bytes);
    },
    takeBack() {
      isLent = false;
    },
  };
}

/** Plain data in which it does not matter how a body is held, or whether an absent key is there. */
export async function comparable(recording: Recording | undefined): Promise<unknown> {
  if (!recording) return undefined;
  const short = await mapBodies(recording, async (body) => {
    const bytes = await readBody(body);
    return bytes.length > 1000 ? Buffer.from(bodySha256(bytes)) : bytes;
  });
  return JSON.parse(
    JSON.stringify(short, (_key, value) =>
      value?.type === 'Buffer' ? Buffer.from(value.data).toString('latin1') : value,
    ),
  );
}
