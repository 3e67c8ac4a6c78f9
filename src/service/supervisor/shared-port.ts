import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { messageOf } from '../../errors.js';
import type { Log } from '../../log.js';
import { listenError } from '../../proxy/listen-error.js';

/** Connections that may wait while no worker is free. More are turned away. */
const MAX_WAITING = 10_000;

export interface Taker {
  readonly takesConnections: boolean;
  /** Resolves to whether it took the connection. If not, nothing has been read from it. */
  hand(socket: Socket): Promise<boolean>;
}

/**
 * Holds the port, and deals its connections out in turn. node:cluster's own dealing would close
 * the port with the last worker, and lose a connection whose worker dies before taking it.
 */
export class SharedPort {
  readonly #server = createServer({
    pauseOnConnect: true,
    noDelay: true,
    keepAlive: true,
    keepAliveInitialDelay: 60_000,
  });
  readonly #waiting: Socket[] = [];
  /** Longest idle first. Each gets one connection at a time, so a stuck one holds up only one. */
  readonly #free = new Set<Taker>();
  readonly #takers = new Set<Taker>();
  #onDealt: (() => void) | undefined;

  async listen(host: string, port: number, log: Log): Promise<number> {
    const server = this.#server;
    server.maxConnections = MAX_WAITING;
    server.on('connection', (socket) => {
      this.#waiting.push(socket.on('error', () => {}));
      this.deal();
    });
    await once(server.listen({ host, port }), 'listening').catch((error) => {
      throw listenError(error, host, port);
    });
    server.on('error', (error) =>
      log.warn({}, `A connection could not be accepted: ${messageOf(error)}`),
    );
    return (server.address() as AddressInfo).port;
  }

  add(taker: Taker): void {
    this.#takers.add(taker);
    this.#free.add(taker);
    this.deal();
  }

  remove(taker: Taker): void {
    this.#takers.delete(taker);
    this.#free.delete(taker);
    this.deal();
  }

  deal(): void {
    for (const taker of this.#free) {
      const socket = taker.takesConnections ? this.#waiting.shift() : undefined;
      if (socket) void this.#hand(taker, socket);
    }
    if (this.#waiting.length === 0 || this.#takers.size === 0) this.#onDealt?.();
  }

  /** Stops accepting, and deals out what was accepted. */
  async close(): Promise<void> {
    this.#server.close();
    await new Promise<void>((resolve) => {
      this.#onDealt = resolve;
      this.deal();
    });
    this.#takers.clear();
    this.#free.clear();
    for (const socket of this.#waiting.splice(0)) socket.destroy();
  }

  async #hand(taker: Taker, socket: Socket): Promise<void> {
    this.#free.delete(taker);
    const taken = await taker.hand(socket);
    // This closes only our copy.
    if (taken || !this.#server.listening) socket.destroy();
    else this.#waiting.unshift(socket);
    if (this.#takers.has(taker)) this.#free.add(taker);
    this.deal();
  }
}
