import type { Server } from 'node:http';
import type { Socket } from 'node:net';

/** The connections that the supervisor accepted on the port, and passed to this worker. */
export class HandedSockets {
  readonly #open = new Set<Socket>();
  #server: Server | undefined;

  /** Makes the server pass for one that listens, so that it starts its timeouts, and bind nothing. */
  attach(server: Server): void {
    this.#server = Object.assign(server, {
      listen({ port }: { port: number }, done: () => void) {
        Object.assign(server, { address: () => ({ port }) });
        server.once('listening', done).emit('listening');
      },
    });
  }

  accept(socket: Socket): void {
    // As an HTTP server's own sockets are.
    socket.allowHalfOpen = true;
    this.#open.add(socket);
    socket.once('close', () => this.#open.delete(socket));
    this.#server?.emit('connection', socket);
  }

  cut(): void {
    for (const socket of this.#open) socket.destroy();
  }
}
