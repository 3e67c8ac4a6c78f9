import { Broker as Core } from './broker/broker.js';
import { logExchange } from './broker/exchange-log.js';
import { toOrigin } from './broker/execute.js';
import { type Mode, type ModeName, parseMode } from './broker/mode.js';
import type { PlainResponse, RequestInput } from './exchange/plain.js';
import { silentLog } from './log.js';
import { librarySettings, type Options } from './options/library.js';
import type { Store } from './store/store.js';

/** Modes, matching, repeats and redaction over a store, with no sockets and no network. */
export class Broker {
  readonly #core: Core;

  private constructor(store: Store, options: Options) {
    const settings = librarySettings(options, { mode: 'replay' });
    const { liveResponder, logger: log = silentLog } = settings;
    this.#core = new Core(settings, {
      store,
      log,
      origin: liveResponder && toOrigin(liveResponder),
    });
    this.#core.observe((report) => logExchange(log, report));
  }

  /** In `replay` unless told otherwise. Every other mode needs the `liveResponder` option. */
  static async fromStore(store: Store, options: Omit<Options, 'store'> = {}): Promise<Broker> {
    const broker = new Broker(store, { ...options, store: store ?? '' });
    await broker.#core.open();
    return broker;
  }

  execute(request: RequestInput): Promise<PlainResponse> {
    return this.#core.execute(request);
  }

  getMode(): Mode {
    return this.#core.mode;
  }

  async setMode(mode: ModeName): Promise<void> {
    await this.#core.setMode(parseMode(mode));
  }

  useCassette(name: string): Promise<void> {
    return this.#core.useCassette(name);
  }

  /** Starts a new pass, for one cassette or all. */
  reset(cassette?: string): Promise<void> {
    return this.#core.reset(cassette);
  }

  /** Ends the pass, and closes the store. */
  close(): Promise<void> {
    return this.#core.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
