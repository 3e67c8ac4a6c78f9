import { WebReplayError } from '../errors.js';
import type { Recording, StoredRecording } from '../exchange/types.js';
import { byTurn } from '../matching/match.js';
import type { Store, StoreProblem } from '../store/store.js';

export interface Found extends StoredRecording {
  readonly cassette: string;
}

export interface Selection {
  /** Absent means all. */
  readonly cassette?: string;
  accepts?(recording: Recording): boolean;
  /** Without this, what can't be read is an error. */
  onProblem?(problem: StoreProblem & { readonly cassette: string }): void;
}

/** In no particular order within a cassette. */
export async function* select(store: Store, selection: Selection = {}): AsyncGenerator<Found> {
  const { accepts, onProblem } = selection;
  const names = selection.cassette === undefined ? await store.cassettes() : [selection.cassette];
  for (const cassette of names.toSorted()) {
    for await (const item of store.list(cassette)) {
      if ('recording' in item) {
        if (accepts?.(item.recording) !== false) yield { ...item, cassette };
      } else if (onProblem) onProblem({ ...item, cassette });
      else throw new WebReplayError(item.problem);
    }
  }
}

function byTime(a: StoredRecording, b: StoredRecording): number {
  return (a.recording.recordedAt ?? 0) - (b.recording.recordedAt ?? 0) || byTurn(a, b);
}

/** Oldest first. `keep` can let go of the parts of each that are not needed. */
export async function inTimeOrder(
  found: AsyncIterable<Found>,
  keep = (recording: Recording): Recording => recording,
): Promise<Found[]> {
  const all: Found[] = [];
  for await (const item of found) all.push({ ...item, recording: keep(item.recording) });
  return all.sort(byTime);
}
