import { WebReplayError } from '../errors.js';
import type { LiveRequest, Reply } from '../exchange/live.js';
import type { PlainResponse } from '../exchange/plain.js';
import { UnderWay } from '../exchange/under-way.js';
import { toPlainResponse } from './execute.js';

/** The library's requests in flight. They have no socket whose closing would end them at a stop. */
export class Executions {
  readonly #underWay = new UnderWay<AbortController>();

  constructor(private readonly drainMs: number) {}

  async run(
    request: LiveRequest,
    respond: (request: LiveRequest) => Promise<Reply>,
  ): Promise<PlainResponse> {
    const controller = new AbortController();
    const { signal } = controller;
    this.#underWay.add(controller);
    try {
      return await respond({ ...request, signal, awaitsEnd: true })
        .then(toPlainResponse)
        .finally(() => signal.throwIfAborted());
    } finally {
      this.#underWay.delete(controller);
    }
  }

  /** Waits for `idle`, and cuts the requests that hold it up for too long. */
  async drain(idle: Promise<void>): Promise<void> {
    const timer = setTimeout(() => {
      const reason = new WebReplayError(
        `The request was cut, as it had not finished ${this.drainMs} ms after the stop. Await it first, or raise drainTimeout.`,
      );
      for (const controller of this.#underWay.all()) controller.abort(reason);
    }, this.drainMs);
    await idle.finally(() => clearTimeout(timer));
  }
}
