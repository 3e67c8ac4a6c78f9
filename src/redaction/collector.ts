import type { Edit } from './edits.js';
import {
  holdsIssuedPlaceholder,
  isPlaceholder,
  NO_SECRETS,
  placeholderFor,
  type Secrets,
} from './placeholder.js';
import { type Spot, spotLabel } from './spot.js';

/** A WebSocket may sign each of its messages anew. Past this, the last placeholder is reused. */
const MAX_OF_ONE_NAME = 64;

export function spotEdit({ start, end, bare }: Spot, placeholder: string): Edit {
  return { start, end, text: bare ? `"${placeholder}"` : placeholder };
}

/** An issued placeholder that a client sends back is that client's credential like any other. */
export function isUnredacted({ value }: Spot): boolean {
  return !isPlaceholder(value) || holdsIssuedPlaceholder(value);
}

/** Gives secrets their placeholders. Other values of one name are numbered: `token`, `token_2`. */
export class Collector {
  readonly #known: Secrets;
  #grown: Map<string, string> | undefined;

  constructor(known: Secrets = NO_SECRETS) {
    this.#known = known;
  }

  get secrets(): Secrets {
    return this.#grown ?? this.#known;
  }

  add(label: string, value: string): string {
    const first = placeholderFor(label);
    let placeholder = first;
    for (let n = 2; n <= MAX_OF_ONE_NAME && (this.secrets.get(placeholder) ?? value) !== value; n++)
      placeholder = `${first.slice(0, -2)}_${n}__`;
    if (this.secrets.get(placeholder) === value) return placeholder;
    this.#grown ??= new Map(this.#known);
    this.#grown.set(placeholder, value);
    return placeholder;
  }

  addSpot(spot: Spot): string {
    const label = spotLabel(spot);
    const placeholder = this.add(label, spot.value);
    for (const piece in spot.pieces) this.add(`${label}_${piece}`, spot.pieces[piece] as string);
    return placeholder;
  }
}
