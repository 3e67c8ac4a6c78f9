import type { Socket } from 'node:net';
import type { Settings } from '../../options/settings.js';
import { Channel, type Link } from '../ipc/channel.js';
import type { Assignment, Pulse, SupervisorApi, WorkerApi } from '../ipc/protocol.js';
import { fork } from './fork.js';
import type { Taker } from './shared-port.js';

/** A process needs time to come up before it can answer, however short the timeout is. */
const BOOT_MS = 30_000;
/** Loading a large store takes long, but not this long. */
const START_MS = 5 * 60_000;
/** How long its last messages and log lines are waited for, should a child of its hold the pipe. */
const LINGER_MS = 1000;

/** The calls that need no more than this class. */
type OwnApi = Pick<SupervisorApi, 'hello' | 'update'>;
export type SharedApi = Omit<SupervisorApi, keyof OwnApi>;

/** One worker, as its supervisor sees it. */
export class WorkerProcess implements Taker {
  readonly channel: Channel<WorkerApi>;
  /** Resolves to how it ended, such as "was killed by SIGKILL". */
  readonly ended: Promise<string>;
  state: 'starting' | 'serving' | 'draining' | 'leaving' = 'starting';
  /** Why the supervisor killed it, if it did. */
  verdict: string | undefined;
  wasSilent = false;
  /** How long it may go without answering. */
  timeoutMs: number;
  busy = false;
  /** The latest that is known. */
  pulse: Pulse | undefined;
  readonly #child = fork();
  readonly #greeted: Promise<void>;
  #isUp = false;
  #silentMs = 0;
  #asking: Promise<void> | undefined;
  #giveUpSocket: (() => void) | undefined;

  constructor(
    readonly settings: Settings,
    apiFor: (worker: WorkerProcess) => SharedApi,
  ) {
    this.timeoutMs = settings.workerTimeout;
    let hello = (): void => {};
    this.#greeted = new Promise((resolve) => {
      hello = resolve;
    });
    const update = (pulse: Pulse): void => {
      this.pulse = pulse;
    };
    const api: SupervisorApi = { ...apiFor(this), hello, update };
    this.channel = new Channel(this.#child as unknown as Link, api);
    this.ended = this.#end().then((how) => {
      this.channel.close(`Worker ${this.pid} ${how}.`);
      hello();
      return how;
    });
  }

  get pid(): number {
    return this.#child.pid ?? 0;
  }

  get takesConnections(): boolean {
    return !this.busy && this.#child.connected;
  }

  async start(assignment: Assignment): Promise<void> {
    const limit = setTimeout(() => this.kill('did not get ready in 5 minutes'), START_MS);
    try {
      await this.#greeted;
      this.#isUp = true;
      await this.channel.call('start', assignment);
    } finally {
      clearTimeout(limit);
    }
  }

  hand(socket: Socket): Promise<boolean> {
    return new Promise((resolve) => {
      this.#giveUpSocket = () => resolve(false);
      this.channel.hand('accept', socket).then(() => resolve(true), this.#giveUpSocket);
    });
  }

  /** Resolves once `pulse` is fresh, or the worker has gone. */
  async refresh(): Promise<void> {
    if (!this.#isUp) return;
    const giveUpEarlierSocket = this.#giveUpSocket;
    try {
      this.pulse = await this.channel.call('pulse');
      this.#silentMs = 0;
      // Answers come in order. Node drops a socket's message where the worker is out of descriptors.
      setImmediate(() => giveUpEarlierSocket?.());
    } catch {
      // `ended` tells of it.
    }
  }

  /** Time is counted in checks, so that a suspended machine doesn't pass for a silent worker. */
  check(sinceLastMs: number): void {
    if (this.#asking || !this.#isUp) this.#silentMs += this.busy ? 0 : sinceLastMs;
    if (this.#silentMs >= Math.max(this.timeoutMs, this.state === 'starting' ? BOOT_MS : 0)) {
      this.wasSilent = true;
      this.kill('stopped answering');
    }
    this.#asking ??= this.refresh().then(() => {
      this.#asking = undefined;
    });
  }

  kill(verdict: string): void {
    this.verdict ??= verdict;
    this.#child.kill('SIGKILL');
  }

  #end(): Promise<string> {
    const child = this.#child;
    return new Promise((resolve) => {
      child.on('error', (error) => {
        if (child.pid === undefined) resolve(`could not be started (${error.message})`);
      });
      child.once('exit', (code, signal) => {
        const how = signal ? `was killed by ${signal}` : `ended with code ${code}`;
        const done = (): void => resolve(this.verdict ?? how);
        child.once('close', done);
        setTimeout(done, LINGER_MS).unref();
      });
    });
  }
}
