import { messageOf } from '../errors.js';
import type { Origin, Reply, Result } from '../exchange/live.js';
import { printable } from '../exchange/printable.js';
import type { Exchange, Recording } from '../exchange/types.js';
import { UnderWay } from '../exchange/under-way.js';
import type { Log } from '../log.js';
import { type Call, ClientLeftError, type Ending } from './call.js';
import { type Destiny, type Observed, Relay } from './relay.js';
import { type Storable, type StorableRules, storable } from './storable.js';

/** Where a forwarded exchange goes. */
export interface Destination extends Pick<Destiny, 'fallback' | 'onStreaming'> {
  wants(statusCode: number): boolean;
  readonly wantsFailures: boolean;
  /** Resolves to the id that holds it, if any does. `matchable` has the request decompressed. */
  save(recording: Recording, matchable: Exchange): Promise<string | undefined>;
}

export const NOWHERE: Destination = {
  wants: () => false,
  wantsFailures: false,
  save: async () => undefined,
};

export interface RecorderContext extends StorableRules {
  readonly origin: Origin;
  readonly log: Log;
  readonly redacting: boolean;
  onStoreError(): void;
}

/** Forwards calls, and stores what comes of them. */
export class Recorder {
  #keeping = new UnderWay<Promise<Result>>();
  #warned = new Set<string>();

  constructor(private readonly context: RecorderContext) {}

  forward(call: Call, destination: Destination): Promise<Reply> {
    const keep = (observed: Observed): Promise<Result> => {
      const kept = this.#keep(call, observed, destination).finally(() =>
        this.#keeping.delete(kept),
      );
      this.#keeping.add(kept);
      return kept;
    };
    return new Relay(call, { keep, ...destination }).run(this.context.origin);
  }

  /** Resolves once the exchanges that are already over have been stored. */
  async flush(): Promise<void> {
    await Promise.all(this.#keeping.all());
  }

  async #keep(call: Call, observed: Observed, destination: Destination): Promise<Result> {
    const { statusCode, responseBytes, abandoned } = observed;
    const { error } = observed.outcome;
    const wanted =
      !abandoned && (error ? destination.wantsFailures : destination.wants(statusCode));
    const ending: { -readonly [Key in keyof Ending]: Ending[Key] } = {
      result: error || abandoned ? 'error' : wanted ? 'recorded' : 'forwarded',
      statusCode,
      responseBytes,
      problem: abandoned ? new ClientLeftError().message : error?.message,
    };
    try {
      await call.catchUp();
      const prepared = await this.#prepare(call, observed);
      const { exchange } = prepared;
      ending.outcome = exchange;
      if (wanted) {
        if (observed.lost) throw new Error(observed.lost);
        if (call.upload?.overflowed)
          throw new Error('The request stream carried more than a recording may hold.');
        const recording = { recordedAt: call.startedAt, ...exchange };
        const recordingId = await destination.save(recording, {
          ...exchange,
          request: call.request,
        });
        ending.recordingId = recordingId;
        if (recordingId === undefined && !error) ending.result = 'forwarded';
        this.#warn(call, prepared, recordingId);
      }
    } catch (cause) {
      if (wanted) {
        this.context.onStoreError();
        ending.result = 'error';
        ending.problem = `Not recorded: ${messageOf(cause)}`;
      }
    }
    call.finish(ending);
    return ending.result;
  }

  #prepare(call: Call, { outcome }: Observed): Promise<Storable> {
    return storable({ request: call.request, ...outcome }, call.secrets, this.context);
  }

  #warn(call: Call, { issued, unsearched }: Storable, id: string | undefined): void {
    const { log, redacting } = this.context;
    if (!redacting || id === undefined) return;
    const fields = { cassette: call.cassette, recording: id };
    if (unsearched) {
      log.warn(
        fields,
        `${printable(id)} has a body too large or too damaged to search for credentials. Check it before you commit it.`,
      );
    }
    // Once for each name: a session cookie comes with every response.
    const news = issued.filter((name) => !this.#warned.has(name));
    if (news.length === 0 || this.#warned.size > 1000) return;
    for (const name of news) this.#warned.add(name);
    log.warn(
      fields,
      printable(
        `${id} keeps a secret that the server issued (${news.join(', ')}). Use --redact-issued to replace such secrets.`,
      ),
    );
  }
}
