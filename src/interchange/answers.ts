// Puts one request's imported answers in order, after those that it has already. Pure functions.
import type { Recording } from '../exchange/types.js';

export interface Answer {
  readonly digest: string;
  /** The repeat from which it applies. */
  readonly start: number;
  /** Absent for one that is in the store. */
  readonly recording?: Recording;
}

export interface Arrival {
  readonly digest: string;
  readonly recording: Recording;
  readonly placed: boolean;
}

/** As in `record` mode, an answer equal to the one before needs no recording of its own. */
export function toAnswers(arrivals: readonly Arrival[]): Answer[] {
  const sequenceOf = ({ recording }: Arrival): number => recording.sequence ?? 1;
  const answers: Answer[] = [];
  let start = 0;
  for (const arrival of arrivals.toSorted((a, b) => sequenceOf(a) - sequenceOf(b))) {
    const { digest, recording, placed } = arrival;
    start = Math.max(start + 1, sequenceOf(arrival));
    if (placed) answers.push({ digest, start, recording });
    else if (digest !== answers.at(-1)?.digest) answers.push(startingAt(arrival, start));
  }
  return answers;
}

function startingAt({ digest, recording }: Omit<Answer, 'start'>, start: number): Answer {
  const sequence = start > 1 ? start : undefined;
  return { digest, start, recording: recording && { ...recording, sequence } };
}

/** How many of `run` are in `known` already: all of them anywhere, or its first ones at the end. */
function overlap(known: readonly Answer[], run: readonly Answer[]): number {
  for (let at = 0; at < known.length; at++) {
    const length = Math.min(run.length, known.length - at);
    let same = 0;
    while (same < length && known[at + same]?.digest === run[same]?.digest) same++;
    if (same === length) return length;
  }
  return 0;
}

/** The part of `run` that is new, numbered to follow `known`. */
export function following(known: readonly Answer[], run: readonly Answer[]): Answer[] {
  const last = known.at(-1);
  if (!last) return [...run];
  const shared = overlap(known, run);
  const shift = last.start - (run[shared - 1]?.start ?? 0);
  return run.slice(shared).map((answer) => startingAt(answer, answer.start + shift));
}
