import { printable } from '../exchange/printable.js';
import type { Exchange, Message, Response } from '../exchange/types.js';
import { bodySpots, contentOf, sniffContent } from './body-spots.js';
import { applyEdits, settle } from './edits.js';
import { headerSpots } from './header-spots.js';
import { isIssued } from './issued.js';
import { SecretNames } from './names.js';
import { hasPlaceholder } from './placeholder.js';
import { responseBodySpots } from './redact-response.js';
import { allHeaders } from './rewrite.js';
import type { Spot } from './spot.js';
import { tokenKinds } from './token-shapes.js';
import { uriSpots } from './url-spots.js';

/** A likely secret in a recording. It never holds the secret itself. */
export interface Finding {
  /** Such as `request header Authorization` or `response body, field access_token`. */
  readonly where: string;
  /** Such as `credential` or `GitHub token`. */
  readonly kind: string;
  /** The server handed it out, so it was kept on purpose unless `--redact-issued` was given. */
  readonly issued: boolean;
}

interface Place {
  readonly where: string;
  readonly text: string;
  readonly spots: readonly Spot[];
  readonly fromServer: boolean;
}

const names = new SecretNames();

function shown(name: string): string {
  return tokenKinds(name).length > 0 ? '…' : printable(name.slice(0, 64));
}

function* placesOf(message: Message & Partial<Response>, fromServer: boolean): Generator<Place> {
  const side = fromServer ? 'response' : 'request';
  for (const header of allHeaders(message)) {
    const where = `${side} header ${shown(header[0])}`;
    yield { where, text: header[1], spots: headerSpots(header, names), fromServer };
  }
  const content = contentOf(message);
  if (!content) return;
  const spots = (fromServer ? responseBodySpots : bodySpots)(content, message.headers, names);
  yield { where: `${side} body`, text: content.text, spots, fromServer };
}

function* allPlaces({ request, response, error, messages }: Exchange): Generator<Place> {
  const { uri } = request;
  yield { where: 'request URI', text: uri, spots: uriSpots(uri, names), fromServer: false };
  yield* placesOf(request, false);
  if (response) yield* placesOf(response, true);
  if (error) yield { where: 'error message', text: error.message, spots: [], fromServer: false };
  for (const [index, message] of messages?.entries() ?? []) {
    const content = sniffContent(
      message.type === 'close' ? Buffer.from(message.reason) : message.data,
    );
    const where = `WebSocket message ${index + 1}`;
    const spots = bodySpots(content, [], names);
    yield { where, text: content.text, spots, fromServer: message.from === 'server' };
  }
}

function findingsIn({ where, text, spots, fromServer }: Place): Finding[] {
  const secret = spots.filter((spot) =>
    fromServer ? isIssued(spot) : spot.value !== '' && !hasPlaceholder(spot.value),
  );
  const named = secret.map(({ kind, name, value }) => ({
    where: kind === 'header' ? where : `${where}, ${kind} ${shown(name)}`,
    kind: tokenKinds(value)[0] ?? (kind === 'cookie' ? 'cookie' : 'credential'),
    issued: fromServer,
  }));
  const rest = applyEdits(
    text,
    settle(secret.map(({ start, end }) => ({ start, end, text: ' ' }))),
  );
  const shaped = tokenKinds(rest).map((kind) => ({
    where,
    kind,
    issued: fromServer && kind === 'JWT',
  }));
  return [...named, ...shaped];
}

/** What stands unredacted under a secret name, or has the shape of a well-known token. */
export function findSecrets(recording: Exchange): Finding[] {
  const findings = [...allPlaces(recording)].flatMap(findingsIn);
  return [...new Map(findings.map((each) => [`${each.where}\n${each.kind}`, each])).values()];
}
