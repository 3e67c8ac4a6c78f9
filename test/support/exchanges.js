// Requests and recordings as plain data, for the parts that need no socket.
import { toHeaderList } from '../../dist/exchange/headers.js';
import { RecordingIndex } from '../../dist/matching/recording-index.js';

export const API = 'https://api.example.com';

/** An object as `body` becomes JSON, and gives its type unless there is one. */
function message({ headers = {}, body = '', ...rest }) {
  const isValue = Object.getPrototypeOf(body) === Object.prototype && !('sha256' in body);
  const typed = isValue ? { 'Content-Type': 'application/json', ...headers } : headers;
  const text = isValue ? JSON.stringify(body) : body;
  return {
    ...rest,
    headers: toHeaderList(typed),
    body: typeof text === 'string' ? Buffer.from(text) : text,
  };
}

/** A path is on `API`. With a body, the method is POST. */
export function request(uri, options = {}) {
  const method = options.body === undefined ? 'GET' : 'POST';
  return message({ method, uri: uri.startsWith('/') ? API + uri : uri, ...options });
}

export function response(options = {}) {
  return message({ statusCode: 200, ...options });
}

let clock = 0;

/** Each is recorded later than the one before. */
export function recorded(id, request, { sequence, ...answer } = {}) {
  return { id, recording: { request, response: response(answer), sequence, recordedAt: ++clock } };
}

export function indexOf(items, rules = {}) {
  const index = new RecordingIndex(rules);
  for (const item of items) index.add(item);
  return index;
}

/** The ids that answer a request, with a `~` before them if the hit is loose. */
export function found(index, request) {
  const match = index.find(request);
  return match && `${match.exact ? '' : '~'}${match.answers.map(({ id }) => id)}`;
}

/** Each part is `[name, content, filename?]`. */
export function multipart(boundary, parts) {
  const encoded = parts.map(([name, content, filename]) => {
    const file = filename === undefined ? '' : `; filename="${filename}"`;
    const head = `--${boundary}\r\nContent-Disposition: form-data; name="${name}"${file}\r\n\r\n`;
    return Buffer.concat([Buffer.from(head), Buffer.from(content), Buffer.from('\r\n')]);
  });
  return {
    headers: { 'Content-Type': `multipart/form-data; boundary=${boundary}` },
    body: Buffer.concat([...encoded, Buffer.from(`--${boundary}--\r\n`)]),
  };
}

export function typed(type, body) {
  return { headers: { 'Content-Type': type }, body };
}

export const jsonText = (body) => typed('application/json', body);
export const form = (body) => typed('application/x-www-form-urlencoded', body);
