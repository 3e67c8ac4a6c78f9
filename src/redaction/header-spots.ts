import type { Header } from '../exchange/types.js';
import type { SecretNames } from './names.js';
import { hasPlaceholder, holdsIssuedPlaceholder } from './placeholder.js';
import type { Spot } from './spot.js';
import { looksRandom } from './telltale.js';
import { linkSpots, userAndPassword } from './url-spots.js';

/** Only a known scheme is kept: the first word of anything else may be part of the secret. */
const SCHEME =
  /^(basic|bearer|digest|token|negotiate|ntlm|oauth|dpop|bot|ssws|key|api-?key|sharedkey|aws4-hmac-sha256) +(?=\S)/i;

const SUBPROTOCOL_LABEL = /^(?:access_?token|bearer|token|authorization|api[-_]?key|jwt)$/i;
const SUBPROTOCOL_PREFIX =
  /^.*?(?:api[-_]?key|token|secret|bearer(?:\.authorization\.k8s\.io)?|auth(?:orization)?|^header)[._-](?=.{4})/i;

function valueSpot([name, text]: Header, listed: boolean): Spot {
  const [prefix = '', scheme] = SCHEME.exec(text) ?? [];
  const value = text.slice(prefix.length);
  const spot = {
    kind: 'header',
    name,
    start: prefix.length,
    end: text.length,
    value,
    listed,
  } as const;
  if (scheme?.toLowerCase() === 'basic')
    return { ...spot, pieces: userAndPassword(Buffer.from(value, 'base64').toString('latin1')) };
  const key = scheme ? undefined : /^\S+ +(\S+)$/.exec(value)?.[1];
  return key ? { ...spot, pieces: { key } } : spot;
}

function cookieSpots(text: string, names: SecretNames, allListed: boolean): Spot[] {
  const spots: Spot[] = [];
  let at = 0;
  for (const pair of text.split(';')) {
    const equals = pair.indexOf('=');
    const name = pair.slice(0, Math.max(equals, 0)).trim();
    const typed = pair.slice(equals + 1);
    const value = typed.trim().replace(/^"(.*)"$/, '$1');
    const start = at + equals + 1 + typed.indexOf(value);
    const listed = allListed || names.isListed(name);
    if (value !== '')
      spots.push({ kind: 'cookie', name, start, end: start + value.length, value, listed });
    at += pair.length + 1;
  }
  return spots;
}

/** Browsers can set no header on a WebSocket, so APIs take their keys among the subprotocols. */
function subprotocolSpots(text: string): Spot[] {
  const spots: Spot[] = [];
  let previous = '';
  for (const { 0: item, index } of text.matchAll(/[^,\s]+/g)) {
    const whole = SUBPROTOCOL_LABEL.test(previous) || /^eyJ/.test(item);
    const prefix = whole ? '' : SUBPROTOCOL_PREFIX.exec(item)?.[0];
    previous = item;
    if (hasPlaceholder(item) && !holdsIssuedPlaceholder(item)) continue;
    if (prefix === undefined && !(item.length >= 24 && looksRandom(item))) continue;
    const value = item.slice(prefix?.length);
    const end = index + item.length;
    spots.push({
      kind: 'header',
      name: 'subprotocol',
      start: end - value.length,
      end,
      value,
      listed: false,
    });
  }
  return spots;
}

const NONE: readonly Spot[] = [];

/** For the headers and trailers of requests and responses alike. */
export function headerSpots(header: Header, names: SecretNames): readonly Spot[] {
  const [name, text] = header;
  const secrecy = names.header(name);
  if (secrecy) {
    const listed = secrecy === 'listed';
    const lowerName = name.toLowerCase();
    if (lowerName === 'cookie') return cookieSpots(text, names, listed);
    if (lowerName === 'set-cookie') return cookieSpots(text.split(';', 1)[0] ?? '', names, listed);
    return [valueSpot(header, listed)];
  }
  if (name.length === 22 && name.toLowerCase() === 'sec-websocket-protocol')
    return subprotocolSpots(text);
  return /[?#@]/.test(text) ? linkSpots(text, names) : NONE;
}
