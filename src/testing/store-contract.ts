import assert from 'node:assert/strict';
import { UsageError } from '../errors.js';
import { LIMITS } from '../exchange/limits.js';
import type { Recording } from '../exchange/types.js';
import type { Store, StoreChange } from '../store/store.js';
import { comparable, everyKind, largeBytes, lentBody, sample } from './store-samples.js';

export interface StoreContractOptions<S extends Store> {
  /** A new, empty store. It is called once for each test. */
  create(): S | Promise<S>;
  /** A second store on the data of the first, as another process would make it. */
  reopen?(store: S): Store | Promise<Store>;
}

type Check = (store: Store) => Promise<void>;
type SharedCheck = (store: Store, other: Store) => Promise<void>;

/** Declares the tests that every store must pass. `test` is that of node:test, Vitest or Jest. */
export function storeContract<S extends Store>(
  test: (name: string, run: () => Promise<void>) => unknown,
  options: StoreContractOptions<S>,
): void {
  if (typeof test !== 'function' || typeof options?.create !== 'function')
    throw new UsageError('Call it as storeContract(test, { create: () => new YourStore() }).');
  const { create, reopen } = options;
  for (const [name, check] of Object.entries(CHECKS))
    test(name, async () => whileOpen(await create(), check));
  if (!reopen) return;
  for (const [name, check] of Object.entries(SHARED_CHECKS)) {
    test(name, async () =>
      whileOpen(await create(), async (store) =>
        whileOpen(await reopen(store), (other) => check(store, other)),
      ),
    );
  }
}

async function whileOpen<S extends Store>(
  store: S,
  use: (store: S) => Promise<void>,
): Promise<void> {
  try {
    await store.open?.({ write: true });
    await use(store);
  } finally {
    await store.close?.();
  }
}

/** Asserts that both `list` and `get` give exactly these recordings. */
async function assertHolds(
  store: Store,
  cassette: string,
  expected: [id: string, Recording][],
): Promise<void> {
  const listed: [string, Recording][] = [];
  for await (const item of store.list(cassette)) {
    if ('problem' in item) assert.fail(item.problem);
    listed.push([item.id, item.recording]);
  }
  assert.deepEqual(listed.map(([id]) => id).sort(), expected.map(([id]) => id).sort());
  for (const [id, recording] of expected) {
    const wanted = await comparable(recording);
    assert.deepEqual(await comparable(new Map(listed).get(id)), wanted);
    assert.deepEqual(await comparable(await store.get(cassette, id)), wanted);
  }
}

function saveAll(
  store: Store,
  cassette: string,
  recordings: Recording[],
): Promise<[string, Recording][]> {
  return Promise.all(
    recordings.map(
      async (recording): Promise<[string, Recording]> => [
        await store.save(cassette, recording),
        recording,
      ],
    ),
  );
}

const CHECKS: Record<string, Check> = {
  async 'starts empty'(store) {
    assert.deepEqual(await store.cassettes(), []);
    await assertHolds(store, '', []);
    await assertHolds(store, 'unknown', []);
  },

  async 'gives back every kind of recording unchanged'(store) {
    await assertHolds(store, '', await saveAll(store, '', everyKind()));
  },

  async 'keeps every answer to one request, also when they are saved at once'(store) {
    const answers = Array.from({ length: 25 }, (_, n) => sample(`answer ${n}`));
    await assertHolds(store, '', await saveAll(store, '', answers));
  },

  async 'replaces the named recording and no other'(store) {
    const kept = await saveAll(store, '', [sample('kept')]);
    const id = await store.save('', sample('new'), await store.save('', sample('old')));
    await assertHolds(store, '', [...kept, [id, sample('new')]]);
  },

  async 'saves a recording whose predecessor has gone'(store) {
    const gone = await store.save('', sample('old'));
    await store.remove('', gone);
    await assertHolds(store, '', [[await store.save('', sample('new'), gone), sample('new')]]);
  },

  async 'removes one recording, and says whether it was there'(store) {
    const kept = await saveAll(store, '', [sample('kept')]);
    const id = await store.save('', sample('removed'));
    assert.equal(await store.remove('', id), true);
    assert.equal(await store.remove('', id), false);
    assert.equal(await store.get('', id), undefined);
    await assertHolds(store, '', kept);
  },

  async 'finds nothing under an id that is not of the cassette'(store) {
    const id = await store.save('', sample('kept'));
    for (const unknown of [id, `../${id}`, '', '..', '__proto__', 'x'.repeat(1000)]) {
      assert.equal(await store.get('other', unknown), undefined);
      assert.equal(await store.remove('other', unknown), false);
    }
    await assertHolds(store, '', [[id, sample('kept')]]);
  },

  async 'keeps cassettes apart, whatever their names'(store) {
    const names = [
      '',
      'a',
      'A',
      'a/b',
      'a b',
      '..',
      '_bodies',
      '__proto__',
      'con',
      'über 😀',
      'x'.repeat(1000),
    ];
    const saved = await Promise.all(names.map((name) => saveAll(store, name, [sample(name)])));
    assert.deepEqual((await store.cassettes()).sort(), [...names].sort());
    for (const [index, name] of names.entries()) await assertHolds(store, name, saved[index] ?? []);
  },

  async 'forgets a cassette with its last recording'(store) {
    await store.remove('brief', await store.save('brief', sample('one')));
    assert.deepEqual(await store.cassettes(), []);
  },

  async 'takes its own copy of large bodies'(store) {
    const [upload, download] = [largeBytes(1), largeBytes(2)];
    const lent = [lentBody(upload), lentBody(download)] as const;
    const id = await store.save('', sample(lent[1], lent[0]));
    for (const body of lent) body.takeBack();
    await assertHolds(store, '', [[id, sample(download, upload)]]);
  },

  async 'keeps a large body while any recording uses it'(store) {
    const recording = sample(Buffer.alloc(LIMITS.inlineBytes + 1, 0xff));
    const first = await store.save('', recording);
    const second = await store.save('', { ...recording, sequence: 2 });
    await store.remove('', first);
    const stored = await store.get('', second);
    assert.ok(stored);
    const id = await store.save('', { ...stored, sequence: 3 }, second);
    await assertHolds(store, '', [[id, { ...recording, sequence: 3 }]]);
  },

  async 'keeps the old recording when a save fails'(store) {
    const id = await store.save('', sample('old'));
    const unreadable = lentBody(largeBytes(3));
    unreadable.takeBack();
    await assert.rejects(store.save('', sample(unreadable), id));
    await assertHolds(store, '', [[id, sample('old')]]);
  },

  async 'can be closed and opened again'(store) {
    const saved = await saveAll(store, '', [sample('one')]);
    await store.close?.();
    await store.open?.({ write: false });
    await assertHolds(store, '', saved);
  },
};

const SHARED_CHECKS: Record<string, SharedCheck> = {
  async 'shows its recordings to another process'(store, other) {
    const saved = await saveAll(store, 'shared', [...everyKind(), sample(largeBytes(4))]);
    assert.deepEqual(await other.cassettes(), ['shared']);
    await assertHolds(other, 'shared', saved);
  },

  async 'loses nothing when two processes record one request at once'(store, other) {
    const answers = (who: string): Recording[] =>
      Array.from({ length: 10 }, (_, n) => sample(`${who} ${n}`));
    const saved = await Promise.all([
      saveAll(store, '', answers('one')),
      saveAll(other, '', answers('other')),
    ]);
    await assertHolds(store, '', saved.flat());
  },

  async 'has reported the changes of others, and none of its own, by the end of a sync'(
    store,
    other,
  ) {
    const changes: StoreChange[] = [];
    const stop = store.watch?.((change) => changes.push(change));
    const sees = async (id: string): Promise<boolean> => {
      await store.sync?.('');
      return changes.splice(0).some((change) => change.cassette === '' && (change.id ?? id) === id);
    };
    const tells = store.watch !== undefined && store.sync !== undefined;
    await assertHolds(store, '', []);
    const own = await store.save('', sample('own'));
    assert.equal(await sees(own), false, 'its own save was reported');

    const added = await other.save('', sample('added'));
    if (tells) assert.ok(await sees(added), 'a new recording was not reported');
    const edited = await other.save('', sample('edited since'), added);
    if (tells) assert.ok(await sees(edited), 'a replaced recording was not reported');
    await other.remove('', own);
    if (tells) assert.ok(await sees(own), 'a removed recording was not reported');
    await assertHolds(store, '', [[edited, sample('edited since')]]);
    stop?.();
  },
};
