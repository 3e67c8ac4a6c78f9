import type { Reply } from '../exchange/live.js';
import { printable } from '../exchange/printable.js';
import { isWebSocketUri } from '../exchange/uri.js';
import type { Miss } from '../matching/miss.js';
import type { CacheMode } from './cache-mode.js';
import type { Call } from './call.js';
import type { Catalog } from './catalog.js';
import type { Entry, LoadedCassette } from './loaded-cassette.js';
import type { Pass } from './pass.js';
import type { SocketContext } from './play-socket.js';
import type { Take } from './player.js';

export interface Match {
  readonly answers: readonly Entry[];
  readonly key: string;
  readonly exact: boolean;
}

/** Finds the recording that is due for a call, and has it played. */
export class Lookup {
  constructor(
    private readonly catalog: Catalog,
    private readonly cache: CacheMode,
    private readonly context: SocketContext,
  ) {}

  /** Only `replay` settles for a recording whose body or varying headers differ. */
  match(call: Call, { cassette }: Pass): Match | undefined {
    if (call.upload && !call.upload.ended) return undefined;
    const match = cassette.index.find(call.request);
    return match?.exact || call.mode === 'replay' ? match : undefined;
  }

  /** No promise in the usual case. Undefined if the recording was removed a moment ago. */
  serve(call: Call, pass: Pass, match: Match): Reply | Promise<Reply | undefined> {
    const [entry] = match.answers;
    if (!entry || entry.abridged || match.answers.length > 1 || isWebSocketUri(call.request.uri)) {
      return this.#serve(call, pass, match);
    }
    const result = match.exact ? 'hit' : 'loose-hit';
    return this.context.player.play(call, { id: entry.id, recording: entry.recording, result });
  }

  explain(call: Call, { index, problems, name }: LoadedCassette): Miss {
    const miss = index.explain(call.request);
    const lines = [miss.message];
    if (name !== '') lines.push(`Cassette: ${printable(name)}`);
    const [problem] = problems.values();
    if (problem !== undefined) {
      const count = problems.size === 1 ? 'One file' : `${problems.size} files`;
      lines.push(`${count} here can't be read, and may hold it. ${printable(problem)}`);
    }
    return lines.length === 1 ? miss : { ...miss, message: lines.join('\n') };
  }

  async #serve(call: Call, pass: Pass, { key, answers, exact }: Match): Promise<Reply | undefined> {
    const takeOf = async (entry: Entry): Promise<Take[]> => {
      const recording = await this.catalog.whole(pass.cassette, entry);
      return recording ? [{ id: entry.id, recording, result: exact ? 'hit' : 'loose-hit' }] : [];
    };
    const all = [...answers];
    const [take] = await takeOf(all.length > 1 ? await pass.next(key, all) : (all[0] as Entry));
    if (!take) return undefined;
    if (!isWebSocketUri(call.request.uri)) return this.context.player.play(call, take);
    const { playSocket } = await import('./play-socket.js');
    const others = async (): Promise<Take[]> => (await Promise.all(all.map(takeOf))).flat();
    return playSocket(
      call,
      take,
      { others, takeOver: this.cache.takeOver(call, pass) },
      this.context,
    );
  }
}
