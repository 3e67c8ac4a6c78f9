// Every option, once. Flags, variables, config keys, validation and help all come from here.
import { type Mode, parseMode } from '../broker/mode.js';
import { isToken } from '../exchange/headers.js';
import type { Log } from '../log.js';
import type { Store } from '../store/store.js';
import {
  age,
  anyText,
  callable,
  delay,
  either,
  integer,
  type Kind,
  listOf,
  objectWith,
  oneOf,
  onOff,
  path,
  size,
  text,
  timeout,
  Unfit,
  url,
} from './kinds.js';
import type { Settings } from './settings.js';

export type OptionName = keyof Settings;

export interface Option<T> {
  readonly kind: Kind<T>;
  /** As commander takes it. Without one, the option is for code: the library or a .mjs config. */
  readonly flag?: string;
  readonly help: string;
  /** As a user would type it. */
  readonly default?: string;
  /** Kept out of messages. */
  readonly secret?: boolean;
}

type Group = { readonly [Name in OptionName]?: Option<NonNullable<Settings[Name]>> };

const mode: Kind<Mode> = { parse: parseMode };

const headerName: Kind<string> = {
  parse(value) {
    if (typeof value !== 'string' || !isToken(value)) throw new Unfit("a header's name");
    return value;
  },
};

const names = listOf(text);

export const GROUPS = {
  General: {
    port: {
      flag: '-p, --port <port>',
      kind: integer(0, 65535),
      default: '3128',
      help: "the proxy's port; 0 picks a free one",
    },
    host: {
      flag: '--host <host>',
      kind: text,
      default: '127.0.0.1',
      help: 'the address to listen on; beyond loopback it needs --token or --no-auth',
    },
    mode: {
      flag: '-m, --mode <mode>',
      kind: mode,
      default: 'cache',
      help: 'record, cache, replay or passthrough',
    },
    caDir: {
      flag: '--ca-dir <dir>',
      kind: path,
      default: 'certs',
      help: 'the folder that holds ca.crt and ca.key',
    },
    token: {
      flag: '--token <token>',
      kind: text,
      secret: true,
      help: 'the proxy password, and the bearer token for control routes',
    },
    auth: {
      flag: '--no-auth',
      kind: onOff,
      default: 'true',
      help: 'listen beyond loopback with no token',
    },
    logLevel: {
      flag: '--log-level <level>',
      kind: oneOf('trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'),
      default: 'info',
      help: 'debug, info, warn, error or silent',
    },
    logger: { kind: objectWith<Log>('debug', 'info', 'warn', 'error'), help: 'a pino logger' },
    drainTimeout: {
      flag: '--drain-timeout <time>',
      kind: delay,
      default: '5s',
      help: 'how long requests in flight get to finish at a stop',
    },
  },
  Recordings: {
    dir: {
      flag: '-d, --dir <dir>',
      kind: path,
      default: 'recordings',
      help: 'the folder of recordings',
    },
    cassette: {
      flag: '--cassette <name>',
      kind: anyText,
      default: '',
      help: 'the cassette for requests that name none',
    },
    store: {
      flag: '--store <store>',
      kind: either<Settings['store']>(
        'file, memory, console, a redis:// URL, or in code an object with the methods of a Store',
        oneOf('file', 'memory', 'console'),
        url('redis', 'rediss'),
        objectWith<Store>('cassettes', 'list', 'get', 'save', 'remove'),
      ),
      default: 'file',
      help: 'file, memory, console or redis://…',
    },
    cassetteFile: {
      flag: '--cassette-file <file>',
      kind: path,
      help: 'keep all recordings in this one JSON file',
    },
    naming: {
      flag: '--naming <style>',
      kind: either<Settings['naming']>(
        'readable, timestamp, content, or in code a function',
        oneOf('readable', 'timestamp', 'content'),
        callable(),
      ),
      default: 'readable',
      help: 'file names: readable, timestamp or content',
    },
    bodyFormat: {
      flag: '--body-format <format>',
      kind: oneOf('auto', 'base64'),
      default: 'auto',
      help: 'auto, or base64 for files that java-webreplay reads',
    },
    maxAge: {
      flag: '--max-age <age>',
      kind: age,
      help: 'in cache, refresh recordings older than this, such as 7d',
    },
    cacheErrors: {
      flag: '--cache-errors',
      kind: onOff,
      default: 'false',
      help: 'in cache, also keep network failures, 408, 429, 502, 503 and 504',
    },
    latency: {
      flag: '--latency <latency>',
      kind: either<Settings['latency']>(
        'none, recorded, or a number of milliseconds',
        oneOf('none', 'recorded'),
        delay,
      ),
      default: 'none',
      help: 'the delay on replay: none, recorded, or milliseconds',
    },
  },
  Matching: {
    matchHeader: {
      flag: '--match-header <name>',
      kind: listOf(headerName),
      help: 'this header must be equal too',
    },
    matchBody: {
      flag: '--match-body',
      kind: onOff,
      default: 'false',
      help: 'a different body is a miss, not a loose hit',
    },
    ignoreBody: {
      flag: '--ignore-body',
      kind: onOff,
      default: 'false',
      help: 'never look at request bodies',
    },
    ignoreQuery: {
      flag: '--ignore-query <name>',
      kind: names,
      help: 'leave this query parameter out of matching',
    },
    ignoreField: {
      flag: '--ignore-field <path>',
      kind: names,
      help: 'leave this body field out of matching',
    },
    missStatus: {
      flag: '--miss-status <status>',
      kind: integer(200, 599),
      default: '404',
      help: 'the status of a miss in replay',
    },
    matcher: { kind: callable(), help: 'decides whether a recording answers a request' },
  },
  Secrets: {
    redact: {
      flag: '--redact <name>',
      kind: {
        isList: true,
        parse: (value) => (typeof value === 'boolean' ? value && [] : names.parse(value)),
      },
      help: 'also redact this header or field',
    },
    redactEnv: {
      flag: '--redact-env <variable>',
      kind: names,
      help: "redact this variable's value wherever it stands",
    },
    redactIssued: {
      flag: '--redact-issued',
      kind: onOff,
      default: 'false',
      help: 'also replace cookies and tokens that servers issue',
    },
  },
  Routing: {
    bypass: {
      flag: '--bypass <glob>',
      kind: names,
      help: 'pass these hosts through untouched, in every mode',
    },
    only: { flag: '--only <glob>', kind: names, help: 'pass all other hosts through untouched' },
    target: {
      flag: '--target <url>',
      kind: url('http', 'https'),
      help: 'where requests sent straight to the port go',
    },
  },
  Origins: {
    upstreamCa: {
      flag: '--upstream-ca <file>',
      kind: listOf(path),
      help: 'also trust this CA for origins',
    },
    insecure: {
      flag: '--insecure',
      kind: onOff,
      default: 'false',
      help: "don't verify origins' certificates",
    },
    upstreamTimeout: {
      flag: '--upstream-timeout <time>',
      kind: timeout,
      default: '2m',
      help: 'how long an origin may stay silent',
    },
    upstreamProxy: {
      flag: '--upstream-proxy <url>',
      kind: url('http', 'https'),
      secret: true,
      help: 'reach origins through this proxy',
    },
    clientCert: {
      flag: '--client-cert <file>',
      kind: path,
      help: 'a certificate to show to origins',
    },
    clientKey: { flag: '--client-key <file>', kind: path, help: "that certificate's key" },
    liveResponder: { kind: callable(), help: 'answers in place of the network' },
  },
  Run: {
    prune: {
      flag: '--prune',
      kind: onOff,
      default: 'false',
      help: "after a successful run, delete the recordings that it didn't use",
    },
    allowMisses: {
      flag: '--allow-misses',
      kind: onOff,
      default: 'false',
      help: "misses in replay don't fail a passing command",
    },
  },
  Workers: {
    workers: {
      flag: '--workers <count>',
      kind: integer(1, 256),
      help: 'serve from this many supervised processes',
    },
    workerTimeout: {
      flag: '--worker-timeout <time>',
      kind: timeout,
      default: '30s',
      help: 'replace a worker that stops answering for this long',
    },
    maxFailures: {
      flag: '--max-failures <count>',
      kind: integer(0, 1e6),
      default: '6',
      help: 'stop after more worker failures than this in the window',
    },
    failureWindow: {
      flag: '--failure-window <time>',
      kind: timeout,
      default: '60s',
      help: 'the window for --max-failures',
    },
    maxMemory: {
      flag: '--max-memory <size>',
      kind: size,
      help: 'replace a worker that grows past this, such as 512MB',
    },
    memoryInterval: {
      flag: '--memory-interval <time>',
      kind: timeout,
      default: '10s',
      help: "how often a worker's memory is sampled",
    },
    leakStep: {
      flag: '--leak-step <size>',
      kind: size,
      default: '10MB',
      help: "a rise in a worker's peak memory that counts toward a leak",
    },
    leakCount: {
      flag: '--leak-count <count>',
      kind: integer(0, 1e6),
      default: '20',
      help: 'replace a worker after this many rises; 0 never does',
    },
  },
} satisfies Record<string, Group>;

export const OPTIONS: ReadonlyMap<OptionName, Option<unknown>> = new Map(
  Object.values(GROUPS).flatMap(
    (group) => Object.entries(group) as [OptionName, Option<unknown>][],
  ),
);

export function namesIn(...groups: (keyof typeof GROUPS)[]): OptionName[] {
  return groups.flatMap((group) => Object.keys(GROUPS[group]) as OptionName[]);
}

/** `upstreamCa` gives `upstream-ca`. */
export function kebabCase(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

/** Keys that spell a `--no-` flag in camelCase, and the options that they turn off. */
export const NEGATIONS: ReadonlyMap<string, OptionName> = new Map([
  ['noAuth', 'auth'],
  ['noRedact', 'redact'],
]);
