import { UsageError } from '../errors.js';
import { type Log, silentLog } from '../log.js';
import type { Settings } from '../options/settings.js';
import type { Store } from './store.js';

type StoreSettings = Pick<Settings, 'store' | 'dir' | 'cassetteFile' | 'naming' | 'bodyFormat'>;

/** The store that the settings ask for, not yet opened. Only its own code is loaded. */
export async function createStore(settings: StoreSettings, log: Log): Promise<Store> {
  const { store, dir, cassetteFile, naming, bodyFormat } = settings;
  if (cassetteFile !== undefined) {
    if (store !== 'file')
      throw new UsageError('--cassette-file and --store each choose a store; give only one.');
    const { CassetteFileStore } = await import('./cassette-file-store.js');
    return new CassetteFileStore(cassetteFile, { bodyFormat });
  }
  if (typeof store !== 'string') return store;
  if (store === 'file') {
    const { FileStore } = await import('./file-store.js');
    return new FileStore(dir, { naming, bodyFormat });
  }
  if (store === 'memory') {
    const { MemoryStore } = await import('./memory-store.js');
    return new MemoryStore();
  }
  if (store === 'console') {
    const { ConsoleStore } = await import('./console-store.js');
    // Showing recordings is all that this store does, so it prints even where the log is quiet.
    const isHeard = log !== silentLog && log.isLevelEnabled?.('info') !== false;
    return new ConsoleStore(isHeard ? log : undefined);
  }
  if (/^rediss?:\/\//i.test(store)) {
    const { RedisStore } = await import('./redis-store.js');
    return new RedisStore(store);
  }
  // The value is not repeated, since a mistyped URL may hold a password.
  throw new UsageError('--store must be file, memory, console or a redis:// URL.');
}
