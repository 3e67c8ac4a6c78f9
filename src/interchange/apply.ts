import { bodySize } from '../exchange/body.js';
import { bodiesOf } from '../store/large-bodies.js';
import type { Store } from '../store/store.js';
import type { Change } from './plan.js';

type Save = Extract<Change, { recording: unknown }>;

/** Saves that overlap share one write of a cassette file, and one round trip to Redis. */
const BATCH = { saves: 256, bytes: 8 * 1024 * 1024 };

function* batches(saves: readonly Save[]): Generator<Save[]> {
  let batch: Save[] = [];
  let bytes = 0;
  for (const save of saves) {
    batch.push(save);
    for (const body of bodiesOf(save.recording)) bytes += bodySize(body);
    if (batch.length < BATCH.saves && bytes < BATCH.bytes) continue;
    yield batch;
    [batch, bytes] = [[], 0];
  }
  yield batch;
}

/** If a save fails, what was added is taken out again. Old recordings are touched last. */
export async function apply(
  store: Store,
  changes: readonly Change[],
  onChange: () => void,
): Promise<void> {
  const saves = changes.filter((change) => 'recording' in change);
  const added: [cassette: string, id: string][] = [];
  const save = async ({ cassette, recording, replaces }: Save): Promise<void> => {
    const id = await store.save(cassette, recording, replaces);
    if (replaces === undefined) added.push([cassette, id]);
    onChange();
  };
  const inTurn = [
    ...batches(saves.filter(({ replaces }) => replaces === undefined)),
    ...batches(saves.filter(({ replaces }) => replaces !== undefined)),
  ];
  for (const batch of inTurn) {
    const results = await Promise.allSettled(batch.map(save));
    const failure = results.find((result) => result.status === 'rejected');
    if (!failure) continue;
    await Promise.allSettled(added.map(([cassette, id]) => store.remove(cassette, id)));
    throw failure.reason;
  }
  for (const change of changes) {
    if (!('remove' in change)) continue;
    await store.remove(change.cassette, change.remove);
    onChange();
  }
}
