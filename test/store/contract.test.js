import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { after, before, describe, test } from 'node:test';
import { CassetteFileStore } from '../../dist/store/cassette-file-store.js';
import { FileStore } from '../../dist/store/file-store.js';
import { MemoryStore } from '../../dist/store/memory-store.js';
import { RedisStore } from '../../dist/store/redis-store.js';
import { storeContract } from '../../dist/testing/store-contract.js';
import { NEEDS_REDIS, startRedis } from '../support/redis.js';
import { scratch } from '../support/scratch.js';

/** Each test gets a new place, and a second store on it if it asks. */
function sharing(newPlace, storeAt) {
  const places = new Map();
  return {
    create() {
      const place = newPlace();
      const store = storeAt(place);
      places.set(store, place);
      return store;
    },
    reopen: (store) => storeAt(places.get(store)),
  };
}

describe('MemoryStore', () => storeContract(test, { create: () => new MemoryStore() }));

const FILE_OPTIONS = {
  'readable names': {},
  'timestamp names': { naming: 'timestamp' },
  'content names': { naming: 'content' },
  'a naming function': { naming: ({ request }) => request.method },
  'base64 bodies': { bodyFormat: 'base64' },
};
for (const [name, options] of Object.entries(FILE_OPTIONS)) {
  describe(`FileStore with ${name}`, () => {
    storeContract(
      test,
      sharing(scratch, (dir) => new FileStore(dir, options)),
    );
  });
}

describe('CassetteFileStore', () => {
  storeContract(
    test,
    sharing(scratch, (dir) => new CassetteFileStore(join(dir, 'all.json'))),
  );
});

describe('RedisStore', NEEDS_REDIS, () => {
  let redis;
  before(async () => {
    redis = await startRedis({ after() {} });
  });
  after(() => redis.stop('SIGKILL'));
  storeContract(
    test,
    sharing(randomUUID, (prefix) => new RedisStore(redis.url, { prefix })),
  );
});

test('the contract fails a store that loses trailers', async () => {
  class Careless extends MemoryStore {
    save(cassette, { response, ...rest }, replaces) {
      return super.save(
        cassette,
        { ...rest, response: response && { ...response, trailers: undefined } },
        replaces,
      );
    }
  }
  const checks = [];
  storeContract((name, run) => checks.push({ name, run }), { create: () => new Careless() });
  const failed = [];
  for (const { name, run } of checks) await run().catch(() => failed.push(name));
  assert.deepEqual(failed, ['gives back every kind of recording unchanged']);
});
