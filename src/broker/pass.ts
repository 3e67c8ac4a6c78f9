import type { Exchange, Recording } from '../exchange/types.js';
import type { Repeat, RepeatCounter } from '../store/store.js';
import { answerDigest } from './answer-digest.js';
import type { Catalog } from './catalog.js';
import type { Entry, LoadedCassette } from './loaded-cassette.js';
import type { Leftover, TakeTurn } from './peers.js';
import { answerAt, startsOf } from './repeats.js';

/** How the recording of one request stands in this pass. */
interface Tally {
  readonly key: string;
  /** Answers from earlier passes that this one has not reached yet, by their first repeat. */
  readonly older: Map<number, Entry>;
  repeat: number;
  answer?: string;
  /** The recording that holds the latest answer. */
  id?: string;
  /** A failure was turned away, so the older answers are not known to be obsolete. */
  interrupted?: boolean;
}

/** One cassette's pass: which answer is next, and which recordings a new answer replaces. */
export class Pass {
  /** Requests whose expired sequence of answers `cache` is recording afresh. */
  readonly refreshing = new Set<string>();
  #tallies = new Map<string, Tally>();
  #turns = new Map<string, Promise<unknown>>();
  #ended = false;
  readonly #epoch: number;

  constructor(
    readonly cassette: LoadedCassette,
    private readonly startedAt: number,
    private readonly repeats: RepeatCounter,
    private readonly catalog: Catalog,
    readonly takeTurn: TakeTurn | undefined,
  ) {
    this.#epoch = cassette.epoch;
  }

  /** Counts one more repeat, and gives its answer. */
  async next(key: string, answers: readonly Entry[]): Promise<Entry> {
    const { repeat } = await this.repeats.advance(this.cassette.name, `play ${key}`);
    return answerAt(answers, repeat);
  }

  /** What `next` would give. */
  async peek(key: string, answers: readonly Entry[]): Promise<Entry> {
    return answerAt(answers, (await this.repeats.count(this.cassette.name, `play ${key}`)) + 1);
  }

  /**
   * Stores the request's next answer in place of what an earlier pass had there. Resolves to the
   * id that holds it, or to undefined for a failure that would have displaced a good answer.
   * An answer that is there already is left untouched, unless `rewrite` asks for a new date.
   */
  record(
    recording: Recording,
    matchable: Exchange,
    { rewrite = false } = {},
  ): Promise<string | undefined> {
    return this.#inTurn(matchable, async (key, answers) => {
      const tally = this.#tally(key, answers);
      if (recording.error && (await this.#displacesGoodAnswer(key, answers))) {
        await this.#interrupt(key, tally);
        return undefined;
      }
      const answer = answerDigest(recording);
      const { repeat, previous } = await this.#advance(key, tally, answer);
      const old = tally.older.get(repeat);
      tally.older.delete(repeat);
      const placed = answers.filter((entry) => (entry.recording.sequence ?? 1) === repeat);
      const rivals = placed.filter((entry) => entry === old || !this.#isOlder(entry));
      const twin = rewrite ? undefined : await this.#findAnswer(rivals, answer);

      if (answer === previous && tally.id !== undefined && this.cassette.entries.has(tally.id)) {
        if (old) await this.#remove(old);
      } else if (answer === previous && tally.id === undefined && answers.length > 0) {
        // Another process took the repeat before.
        if (old) await this.#remove(old);
        return answerAt(answers, repeat - 1).id;
      } else if (twin) {
        tally.id = twin.id;
        if (old && old !== twin) await this.#remove(old);
      } else {
        tally.id = undefined;
        const sequence = repeat > 1 ? repeat : undefined;
        const replaces = old && this.#isCurrent(old) ? old.id : undefined;
        tally.id = await this.cassette.save({ ...recording, sequence }, replaces);
        // The answers have changed, so what followed them is obsolete. Otherwise it stays until
        // the pass ends, so that recording the same answers again touches no file.
        await this.#removeOlder(tally, repeat, (entry) => this.#predates(entry));
      }
      if (this.#ended) await this.#removeOlder(tally, repeat);
      return tally.id;
    });
  }

  /** Stores an answer that `cache` lacked, in place of any that have `expired`. */
  cache(recording: Recording, matchable: Exchange, expired: readonly Entry[]): Promise<string> {
    return this.#inTurn(matchable, async (_key, answers) => {
      const [replaced, ...obsolete] = answers.filter((entry) => expired.includes(entry));
      // Any others were recorded while this request was under way.
      const others = answers.filter((entry) => !expired.includes(entry));
      const twin = await this.#findAnswer(others, answerDigest(recording));
      const last = startsOf(others).at(-1);
      const sequence = last === undefined ? undefined : last + 1;
      const id = twin?.id ?? (await this.cassette.save({ ...recording, sequence }, replaced?.id));
      for (const entry of obsolete) await this.#remove(entry);
      return id;
    });
  }

  /** Removes the older answers that this pass never reached. Requests in flight still get stored. */
  async end(): Promise<void> {
    if (this.#ended) return;
    this.#ended = true;
    await Promise.all(this.#turns.values());
    for (const [key, tally] of this.#tallies) {
      if (tally.older.size === 0 || tally.interrupted) continue;
      // Somebody else may have reset a shared counter.
      const reached = await this.repeats.count(this.cassette.name, `record ${key}`);
      await this.#removeOlder(tally, Math.max(reached, tally.repeat));
    }
  }

  /** What `end` would look at, for another process to `adopt`. */
  leftovers(): Leftover[] {
    return [...this.#tallies]
      .filter(([, { older, interrupted }]) => older.size > 0 && !interrupted)
      .map(([key, { older, repeat }]) => ({
        cassette: this.cassette.name,
        key,
        repeat,
        older: [...older].map(([start, { id, recording }]) => ({
          start,
          id,
          recordedAt: recording.recordedAt,
        })),
      }));
  }

  adopt({ key, repeat, older }: Leftover): void {
    const tally = this.#tally(key, []);
    tally.repeat = Math.max(tally.repeat, repeat);
    for (const { start, id, recordedAt } of older) {
      const entry = this.cassette.entries.get(id);
      if (entry && entry.recording.recordedAt === recordedAt) tally.older.set(start, entry);
    }
  }

  /** Runs one request's saves one after another. */
  #inTurn<T>(
    exchange: Exchange,
    job: (key: string, answers: readonly Entry[]) => Promise<T>,
  ): Promise<T> {
    const { index } = this.cassette;
    const { key } = index.answersTo(exchange);
    const done = Promise.resolve(this.#turns.get(key)).then(async () => {
      const shared = await this.takeTurn?.(`save ${key}\n${this.cassette.name}`);
      try {
        await this.cassette.sync();
        return await job(key, [...index.answersTo(exchange).answers]);
      } finally {
        shared?.release();
      }
    });
    const release = (): void => {
      if (this.#turns.get(key) === turn) this.#turns.delete(key);
    };
    const turn = done.then(release, release);
    this.#turns.set(key, turn);
    return done;
  }

  #tally(key: string, answers: readonly Entry[]): Tally {
    let tally = this.#tallies.get(key);
    if (!tally) {
      const older = answers.filter((entry) => this.#isOlder(entry));
      const starts = startsOf(older);
      const byStart = new Map(older.map((entry, i) => [starts[i] as number, entry]));
      tally = { key, older: byStart, repeat: 0 };
      this.#tallies.set(key, tally);
    }
    return tally;
  }

  async #advance(key: string, tally: Tally, answer: string): Promise<Repeat> {
    // Once the pass is over, the shared counter belongs to the next one.
    const counted = this.#ended
      ? { repeat: tally.repeat + 1, previous: tally.answer }
      : await this.repeats.advance(this.cassette.name, `record ${key}`, answer);
    tally.repeat = counted.repeat;
    tally.answer = answer;
    return counted;
  }

  async #displacesGoodAnswer(key: string, answers: readonly Entry[]): Promise<boolean> {
    if (answers.length === 0) return false;
    const repeat = (await this.repeats.count(this.cassette.name, `record ${key}`)) + 1;
    const standing = answerAt(answers, repeat);
    if (this.#isOlder(standing) && !standing.recording.error) return true;
    // An older failure stands here, but good answers follow it. They must outlast this pass.
    const tally = this.#tally(key, answers);
    if ([...tally.older.values()].every((entry) => entry.recording.error))
      tally.interrupted = false;
    else await this.#interrupt(key, tally);
    return false;
  }

  async #interrupt(key: string, tally: Tally): Promise<void> {
    tally.interrupted = true;
    if (this.takeTurn && !this.#ended)
      await this.repeats.advance(this.cassette.name, `interrupt ${key}`);
  }

  async #findAnswer(entries: readonly Entry[], answer: string): Promise<Entry | undefined> {
    for (const entry of entries) {
      const recording = entry.exposed ? undefined : await this.catalog.whole(this.cassette, entry);
      if (recording && answerDigest(recording) === answer) return entry;
    }
    return undefined;
  }

  #predates(entry: Entry): boolean {
    return (entry.recording.recordedAt ?? 0) < this.startedAt;
  }

  #isOlder(entry: Entry): boolean {
    return entry.epoch < this.#epoch || this.#predates(entry);
  }

  /** False once somebody else has removed it or recorded over it. */
  #isCurrent({ id, recording }: Entry): boolean {
    const now = this.cassette.entries.get(id);
    return now !== undefined && now.recording.recordedAt === recording.recordedAt;
  }

  async #remove(entry: Entry): Promise<void> {
    if (this.#isCurrent(entry)) await this.cassette.remove(entry.id);
  }

  async #removeOlder(tally: Tally, after: number, only = (_entry: Entry) => true): Promise<void> {
    if (tally.interrupted || tally.older.size === 0) return;
    if (this.takeTurn && (await this.repeats.count(this.cassette.name, `interrupt ${tally.key}`)))
      return;
    for (const [start, entry] of tally.older) {
      if (start <= after || !only(entry)) continue;
      tally.older.delete(start);
      await this.#remove(entry);
    }
  }
}
