// Calls between a supervisor and a worker, over Node's IPC channel.
import type { Socket } from 'node:net';
import { messageOf, StoreUnavailableError, UsageError, WebReplayError } from '../../errors.js';

const ERRORS = [UsageError, StoreUnavailableError, WebReplayError];

type Message =
  | { readonly id: number; readonly method: string; readonly args: unknown[] }
  | { readonly id: number; readonly value: unknown }
  | { readonly id: number; readonly error: string; readonly kind: number };

/** What `process` in a worker, and a worker in its supervisor, have in common. */
export interface Link {
  send(message: Message, socket: Socket | undefined, options: object, done: () => void): unknown;
  on(event: 'message', listener: (message: Message, socket?: Socket) => void): unknown;
}

type Method = (...args: unknown[]) => unknown;
type Args<T> = T extends (...args: infer A) => unknown ? A : never;
type Answer<T> = T extends (...args: never[]) => infer R ? Awaited<R> : never;

/** The process at the other end has gone. */
export class GoneError extends WebReplayError {}

const ignore = (): void => {};

export class Channel<Remote> {
  readonly #waiting = new Map<number, { resolve(value: unknown): void; reject(e: Error): void }>();
  #lastId = 0;
  #gone: GoneError | undefined;

  /** The other end may call the methods of `local`. */
  constructor(
    private readonly link: Link,
    private readonly local: object,
  ) {
    link.on('message', (message, socket) => void this.#receive(message, socket));
  }

  call<Name extends keyof Remote & string>(
    method: Name,
    ...args: Args<Remote[Name]>
  ): Promise<Answer<Remote[Name]>> {
    return this.#ask(method, args) as Promise<Answer<Remote[Name]>>;
  }

  /** A call whose answer is of no interest. */
  tell<Name extends keyof Remote & string>(method: Name, ...args: Args<Remote[Name]>): void {
    this.#ask(method, args).catch(ignore);
  }

  /** Calls a method with a copy of the socket. This one stays open. */
  hand(method: keyof Remote & string, socket: Socket): Promise<unknown> {
    return this.#ask(method, [], socket);
  }

  /** Fails every call that is open, and all later ones. */
  close(reason: string): void {
    this.#gone = new GoneError(reason);
    for (const { reject } of this.#waiting.values()) reject(this.#gone);
    this.#waiting.clear();
  }

  #ask(method: string, args: unknown[], socket?: Socket): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (this.#gone) throw this.#gone;
      const id = ++this.#lastId;
      this.#send({ id, method, args }, socket);
      this.#waiting.set(id, { resolve, reject });
    });
  }

  /** A write fails only when the other end has gone, which `close` reports. */
  #send(message: Message, socket?: Socket): void {
    this.link.send(message, socket, { keepOpen: true }, ignore);
  }

  async #receive(message: Message, socket?: Socket): Promise<void> {
    // A config module may send messages of its own.
    if (typeof message?.id !== 'number') return;
    const { id } = message;
    if ('method' in message) {
      try {
        const method = (this.local as Record<string, Method>)[message.method] as Method;
        this.#send({ id, value: await method.apply(this.local, socket ? [socket] : message.args) });
      } catch (error) {
        const kind = ERRORS.findIndex((type) => error instanceof type);
        this.#send({ id, error: messageOf(error), kind });
      }
      return;
    }
    const waiting = this.#waiting.get(id);
    this.#waiting.delete(id);
    if ('error' in message) waiting?.reject(new (ERRORS[message.kind] ?? Error)(message.error));
    else waiting?.resolve(message.value);
  }
}
