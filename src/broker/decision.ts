import { messageOf, StoreUnavailableError } from '../errors.js';
import type { Reply } from '../exchange/live.js';
import type { Redactor } from '../redaction/redactor.js';
import type { CacheMode } from './cache-mode.js';
import { type Call, ClientLeftError } from './call.js';
import type { Catalog } from './catalog.js';
import { BodyTooLargeError } from './collector.js';
import type { Lookup } from './lookup.js';
import { textReply } from './own-replies.js';
import type { Pass } from './pass.js';
import type { Passes } from './passes.js';
import type { Player } from './player.js';
import { NOWHERE, type Recorder } from './recorder.js';

export interface DecisionParts {
  readonly catalog: Catalog;
  readonly passes: Passes;
  readonly lookup: Lookup;
  readonly player: Player;
  readonly recorder: Recorder;
  readonly cache: CacheMode;
  readonly redactor: Redactor;
  readonly missStatus: number;
}

/** Decides, by a call's mode, whether a recording or the origin answers it. */
export class Decision {
  constructor(private readonly parts: DecisionParts) {}

  /** Never rejects: whatever goes wrong becomes a reply. A plain hit waits for nothing. */
  async answer(call: Call): Promise<Reply> {
    const { catalog, passes, recorder } = this.parts;
    try {
      if (call.mode !== 'record' && call.hasBody) await call.readBody();
      if (call.mode === 'passthrough') return await recorder.forward(call, NOWHERE);
      const cassette = catalog.open(call.cassette);
      const pass = passes.of(cassette instanceof Promise ? await cassette : cassette);
      if (call.mode === 'record') {
        // Only now, so that a slow upload stays in the pass that it began in.
        if (call.hasBody) await call.readBody();
        return await this.#record(call, pass);
      }

      const reply = this.#lookUp(call, pass, true);
      if (reply && !(reply instanceof Promise)) return reply;
      return (await reply) ?? (await this.#lookHarder(call, pass));
    } catch (error) {
      return this.#fail(call, error);
    }
  }

  #record(call: Call, pass: Pass): Promise<Reply> {
    return this.parts.recorder.forward(call, {
      wants: () => true,
      wantsFailures: true,
      save: (recording, matchable) => pass.record(recording, matchable),
    });
  }

  /** With `exactOnly`, holds out for a better match that another process may just have stored. */
  #lookUp(
    call: Call,
    pass: Pass,
    exactOnly = false,
  ): Reply | Promise<Reply | undefined> | undefined {
    const match = this.parts.lookup.match(call, pass);
    if (!match || (exactOnly && !match.exact)) return undefined;
    if (call.mode === 'replay' || !this.parts.cache.isExpired(match, pass))
      return this.parts.lookup.serve(call, pass, match);
    const fallback = async (): Promise<Reply> =>
      (await this.parts.lookup.serve(call, pass, match)) ?? this.#miss(call, pass);
    return this.parts.cache.refresh(call, pass, match, fallback);
  }

  async #lookHarder(call: Call, pass: Pass): Promise<Reply> {
    // A WebSocket or stream that its client has just ended may still be on its way to the store.
    if (call.mode === 'replay') await this.parts.recorder.flush();
    await pass.cassette.sync();
    if (call.upload) {
      const { playDuplex } = await import('./play-duplex.js');
      const { catalog, player, cache } = this.parts;
      const takeOver = cache.takeOver(call, pass);
      const dialogue = await playDuplex({
        call,
        upload: call.upload,
        pass,
        catalog,
        player,
        takeOver,
      });
      if (dialogue) return dialogue;
    }
    const found = this.#lookUp(call, pass);
    const reply = found && (await found);
    if (reply) return reply;
    if (call.mode === 'replay') return this.#miss(call, pass);
    return this.parts.cache.fill(call, pass, async () => this.#lookUp(call, pass));
  }

  #miss(call: Call, { cassette }: Pass): Reply {
    const miss = this.parts.lookup.explain(call, cassette);
    const statusCode = this.parts.missStatus;
    call.finish({ result: 'miss', statusCode, miss });
    return textReply(call.request, 'miss', statusCode, miss.message);
  }

  #fail(call: Call, error: unknown): Reply {
    const problem = this.parts.redactor.text(messageOf(error), call.secrets);
    let statusCode = error instanceof BodyTooLargeError ? 413 : 500;
    if (error instanceof StoreUnavailableError) statusCode = 503;
    call.finish({
      result: 'error',
      statusCode: error instanceof ClientLeftError ? 0 : statusCode,
      problem,
    });
    return textReply(call.request, 'error', statusCode, problem);
  }
}
