import type { Mode } from '../broker/mode.js';
import type { LiveResponder, Matcher } from '../exchange/plain.js';
import type { Recording } from '../exchange/types.js';
import type { Log } from '../log.js';
import type { Store } from '../store/store.js';

/** The options once they are checked and their defaults filled in. Times are in milliseconds. */
export interface Settings {
  readonly port: number;
  readonly host: string;
  readonly mode: Mode;
  readonly cassette: string;

  readonly dir: string;
  /** `file`, `memory`, `console`, a Redis URL, or an object. */
  readonly store: string | Store;
  readonly cassetteFile?: string;
  readonly naming: 'readable' | 'timestamp' | 'content' | ((recording: Recording) => string);
  readonly bodyFormat: 'auto' | 'base64';

  readonly matchHeader: readonly string[];
  readonly matchBody: boolean;
  readonly ignoreBody: boolean;
  readonly ignoreQuery: readonly string[];
  readonly ignoreField: readonly string[];
  readonly matcher?: Matcher;
  readonly missStatus: number;
  readonly maxAge?: number;
  readonly cacheErrors: boolean;
  readonly latency: 'none' | 'recorded' | number;

  /** Names to redact besides the usual ones, or false for no redaction at all. */
  readonly redact: readonly string[] | false;
  /** Names of environment variables. */
  readonly redactEnv: readonly string[];
  readonly redactIssued: boolean;

  readonly caDir: string;
  /** Paths of PEM files. */
  readonly upstreamCa: readonly string[];
  readonly insecure: boolean;
  readonly upstreamTimeout: number;
  readonly upstreamProxy?: string;
  readonly clientCert?: string;
  readonly clientKey?: string;
  readonly liveResponder?: LiveResponder;

  readonly bypass: readonly string[];
  readonly only: readonly string[];
  readonly target?: string;

  readonly token?: string;
  /** False with `--no-auth`. */
  readonly auth: boolean;
  readonly logLevel: 'trace' | 'debug' | 'info' | 'warn' | 'error' | 'fatal' | 'silent';
  readonly logger?: Log;
  readonly drainTimeout: number;

  readonly prune: boolean;
  readonly allowMisses: boolean;

  /** Absent means one process and no supervisor. */
  readonly workers?: number;
  readonly workerTimeout: number;
  readonly maxFailures: number;
  readonly failureWindow: number;
  /** Sizes are in bytes. */
  readonly maxMemory?: number;
  readonly memoryInterval: number;
  readonly leakStep: number;
  /** 0 turns the leak check off. */
  readonly leakCount: number;
}
