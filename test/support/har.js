// HAR files in the shape that browsers write.
import { API } from './exchanges.js';

let seconds = 1_700_000_000;

function nameValues(headers = {}) {
  const pairs = Array.isArray(headers) ? headers : Object.entries(headers);
  return pairs.map(([name, value]) => ({ name, value }));
}

/** Each starts later than the one before. A string as `response` is its text. A path is on `API`. */
export function harEntry(url, response = {}, request = {}, more = {}) {
  const answer =
    typeof response === 'string'
      ? { content: { mimeType: 'text/plain', text: response } }
      : response;
  return {
    startedDateTime: new Date(1000 * seconds++).toISOString(),
    request: {
      method: 'GET',
      url: url.startsWith('/') ? API + url : url,
      ...request,
      headers: nameValues(request.headers),
    },
    response: { status: 200, content: { size: 0 }, ...answer, headers: nameValues(answer.headers) },
    timings: { send: 0, wait: 12.4, receive: 1 },
    ...more,
  };
}

export function har(entries, creator = 'WebInspector') {
  return { log: { version: '1.2', creator: { name: creator, version: '1' }, entries } };
}
