import type { IncomingMessage } from 'node:http';
import { Refusal } from './refusal.js';

const MAX_BODY_BYTES = 64 * 1024;

/** One text field of the request's JSON body. */
export async function readField(req: IncomingMessage, name: string): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of req.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > MAX_BODY_BYTES)
      throw new Refusal(413, 'The body is over 64 KiB.', { Connection: 'close' });
    chunks.push(chunk);
  }
  let value: unknown;
  try {
    // The decoder drops the byte order mark of a file that PowerShell wrote.
    const text = new TextDecoder().decode(Buffer.concat(chunks));
    value = (JSON.parse(text) as Record<string, unknown>)[name];
  } catch {
    // Refused below, with the form that is expected.
  }
  if (typeof value !== 'string')
    throw new Refusal(400, `The body must be JSON such as {"${name}": "…"}.`);
  return value;
}

export function wholeNumber(query: URLSearchParams, name: string): number | undefined {
  const value = query.get(name);
  if (value === null) return undefined;
  if (!/^\d{1,15}$/.test(value)) throw new Refusal(400, `${name} must be a whole number.`);
  return Number(value);
}

/** A misspelt `cassette` must not turn a DELETE on the current cassette instead. */
export function checkParameters(query: URLSearchParams, known: readonly string[] = []): void {
  const unknown = [...query.keys()].find((name) => !known.includes(name));
  if (unknown === undefined) return;
  const takes = known.length === 0 ? 'no parameters' : `only ${known.join(', ')}`;
  throw new Refusal(400, `This route takes ${takes}, so leave out ${JSON.stringify(unknown)}.`);
}
