import { mediaType } from '../exchange/media-type.js';
import type { HeaderList, Response } from '../exchange/types.js';
import { bodySpots, type Content, contentOf, sniffContent } from './body-spots.js';
import { Collector, spotEdit } from './collector.js';
import { echoEdits, type Needle, needlesOf } from './echoes.js';
import type { Edit } from './edits.js';
import { headerSpots } from './header-spots.js';
import { isIssued, issuedName, secretPart } from './issued.js';
import type { SecretNames } from './names.js';
import { isPlaceholder, placeholderFor, type Secrets } from './placeholder.js';
import type { Policy } from './policy.js';
import { allHeaders, rewriteBody, rewriteBytes, rewriteHeaders, rewriteText } from './rewrite.js';
import { type Spot, spotLabel } from './spot.js';
import { TELLTALE_LENGTH } from './telltale.js';

/** Pages and scripts are full of secret names that hold no secret, so only `--redact` counts there. */
export function responseBodySpots(
  content: Content,
  headers: HeaderList,
  names: SecretNames,
): Spot[] {
  if (!/html|script|css/.test(mediaType(headers))) return bodySpots(content, headers, names);
  return names.anyListed ? bodySpots(content, headers, names).filter((spot) => spot.listed) : [];
}

/** Decides what becomes of each value that one response holds under a secret name. */
class Triage {
  readonly kept = new Set<string>();
  readonly #taken = new Collector();
  readonly #sent: readonly Needle[];

  constructor(
    private readonly secrets: Secrets,
    private readonly policy: Policy,
  ) {
    this.#sent = [...needlesOf(secrets), ...policy.environment];
  }

  edits(spots: readonly Spot[]): Edit[] {
    return spots.flatMap((spot) => this.#edit(spot) ?? []);
  }

  /** To be called once all spots are seen, since what one issues may be repeated anywhere. */
  echoes(content: Content): Edit[] {
    return echoEdits(content, [...this.#sent, ...this.policy.issued.needles], true);
  }

  #edit(spot: Spot): Edit | undefined {
    const { value, listed } = spot;
    if (value === '' || isPlaceholder(value)) return undefined;
    if (!spot.bare && this.#sent.some(({ spellings, alone }) => !alone && spellings.has(value)))
      return undefined;
    const own = placeholderFor(spotLabel(spot));
    if (this.secrets.get(own) === value)
      return listed || value.length >= TELLTALE_LENGTH ? spotEdit(spot, own) : undefined;
    if (!listed && !isIssued(spot)) return undefined;
    if (listed || this.policy.redactIssued) return this.#take(secretPart(spot));
    this.kept.add(issuedName(spot));
    return undefined;
  }

  #take(spot: Spot): Edit {
    const placeholder = this.#taken.add(`issued_${spotLabel(spot)}`, spot.value);
    this.policy.issued.remember(placeholder, spot.value);
    return spotEdit(spot, placeholder);
  }
}

export function redactResponse(
  response: Response,
  secrets: Secrets,
  policy: Policy,
): { response: Response; issued: string[] } {
  const { names } = policy;
  const triage = new Triage(secrets, policy);
  const inHeaders = new Map(
    allHeaders(response).map((header) => [header, triage.edits(headerSpots(header, names))]),
  );
  const content = contentOf(response);
  const inBody = content ? triage.edits(responseBodySpots(content, response.headers, names)) : [];

  let redacted = rewriteHeaders(response, (header) => [
    ...(inHeaders.get(header) ?? []),
    ...triage.echoes({ text: header[1], binary: false }),
  ]);
  if (content) redacted = rewriteBody(redacted, content, [...inBody, ...triage.echoes(content)]);
  const phrase = response.statusMessage ?? '';
  const statusMessage = rewriteText(phrase, triage.echoes({ text: phrase, binary: false }));
  if (statusMessage !== phrase) redacted = { ...redacted, statusMessage };
  return { response: redacted, issued: [...triage.kept] };
}

export function redactServerMessage(data: Buffer, secrets: Secrets, policy: Policy): Buffer {
  const content = sniffContent(data);
  const triage = new Triage(secrets, policy);
  const named = triage.edits(bodySpots(content, [], policy.names));
  return rewriteBytes(data, content, [...named, ...triage.echoes(content)]);
}
