import { UsageError } from '../errors.js';
import { type Log, silentLog } from '../log.js';
import type { Settings } from '../options/settings.js';
import { CassetteFileStore } from './cassette-file-store.js';
import { ConsoleStore } from './console-store.js';
import { FileStore } from './file-store.js';
import { MemoryStore } from './memory-store.js';
import { RedisStore } from './redis-store.js';
import type { Store } from './store.js';

type StoreSettings = Pick<Settings, 'store' | 'dir' | 'cassetteFile' | 'naming' | 'bodyFormat'>;

/** The store that the settings ask for, not yet opened. */
export function createStore(settings: StoreSettings, log: Log): Store {
  const { store, dir, cassetteFile, naming, bodyFormat } = settings;
  if (cassetteFile !== undefined) {
    if (store !== 'file')
      throw new UsageError('--cassette-file and --store each choose a store; give only one.');
    return new CassetteFileStore(cassetteFile, { bodyFormat });
  }
  if (typeof store !== 'string') return store;
  if (store === 'file') return new FileStore(dir, { naming, bodyFormat });
  if (store === 'memory') return new MemoryStore();
  if (store === 'console') {
    // Showing recordings is all that this store does, so it prints even where the log is quiet.
    const isHeard = log !== silentLog && log.isLevelEnabled?.('info') !== false;
    return new ConsoleStore(isHeard ? log : undefined);
  }
  if (/^rediss?:\/\//i.test(store)) return new RedisStore(store);
  // The value is not repeated, since a mistyped URL may hold a password.
  throw new UsageError('--store must be file, memory, console or a redis:// URL.');
}
