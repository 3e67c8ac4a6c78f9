import assert from 'node:assert/strict';
import { mkdirSync, renameSync, rmSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { scratch } from '../support/scratch.js';
import { fileStore, follow, recordingOf, typeRecording } from '../support/stores.js';
import { until } from '../support/tools.js';
import { countFolderReads, failWith, replaceFs, withoutEvents } from './fs-faults.js';

const SYSTEMS = {
  'with events': () => {},
  'where events never come': withoutEvents,
  'where watching fails': (t) => replaceFs(t, 'watch', () => failWith('ENOSPC', 'watch')),
};

for (const [system, arrange] of Object.entries(SYSTEMS)) {
  describe(system, () => {
    test('files that others add, rename and remove are reported by the next sync', async (t) => {
      arrange(t);
      const { store, dir } = fileStore(t);
      const { synced } = await follow(store);
      for (let n = 0; n < 20; n++) {
        await store.save('', recordingOf(`/own/${n}`));
        typeRecording(dir, `${n}.json`);
        await store.save('', recordingOf(`/own/${n}/again`));
        assert.deepEqual(await synced(), [`${n}.json`]);
      }
      renameSync(join(dir, '0.json'), join(dir, 'new.json'));
      rmSync(join(dir, '1.json'));
      assert.deepEqual(await synced(), ['0.json', '1.json', 'new.json']);
    });

    test('an edit in place is reported with no sync', async (t) => {
      arrange(t);
      const { store, dir } = fileStore(t);
      typeRecording(dir, 'one.json', 'old');
      const { changes } = await follow(store);
      typeRecording(dir, 'one.json', 'newer');
      await until(() => changes.length > 0);
      assert.deepEqual(changes[0], { cassette: '', id: 'one.json' });
    });

    test('a folder that appears, goes and is made again is followed', async (t) => {
      arrange(t);
      const { store, dir } = fileStore(t, { dir: join(scratch(), 'later') });
      const { synced } = await follow(store, 'suite');
      const folder = join(dir, 'suite');
      mkdirSync(folder, { recursive: true });
      typeRecording(folder, 'a.json');
      assert.deepEqual(await synced(), ['a.json']);

      rmSync(dir, { recursive: true });
      mkdirSync(folder, { recursive: true });
      typeRecording(folder, 'b.json');
      assert.deepEqual(await synced(), ['a.json', 'b.json']);
      typeRecording(folder, 'c.json');
      assert.deepEqual(await synced(), ['c.json']);

      renameSync(dir, `${dir}-moved`);
      assert.deepEqual(await synced(), ['b.json', 'c.json']);
      const own = await store.save('suite', recordingOf('/'));
      assert.deepEqual(await synced(), []);
      assert.ok(await store.get('suite', own));
    });

    test('steady recording into a large folder never reads the folder', async (t) => {
      arrange(t);
      t.mock.timers.enable({ apis: ['setTimeout'] });
      const { store, dir } = fileStore(t);
      for (let n = 0; n < 300; n++) typeRecording(dir, `${n}.json`);
      const { synced } = await follow(store);
      const reads = countFolderReads(t);
      const record = async (n) => {
        assert.deepEqual(await synced(), []);
        const id = await store.save('', recordingOf(`/${n}`));
        await store.remove('', await store.save('', recordingOf(`/${n}`, 'new'), id));
      };
      await Promise.all(Array.from({ length: 30 }, (_, n) => record(n)));
      assert.deepEqual(await synced(), []);
      assert.equal(reads(), 0);

      typeRecording(dir, 'theirs.json');
      // A tick of the file system's clock may not have passed since the last save.
      utimesSync(dir, 1, 1);
      assert.deepEqual(await synced(), ['theirs.json']);
      if (system !== 'with events') assert.equal(reads(), 1);
    });
  });
}

test('a change between the listing and the watch is not missed', async (t) => {
  const { store, dir } = fileStore(t);
  for await (const item of store.list('')) assert.fail(item.id);
  typeRecording(dir, 'one.json');
  const changes = [];
  const stop = store.watch((change) => changes.push(change.id));
  await store.sync('');
  assert.deepEqual(changes, ['one.json']);

  stop();
  typeRecording(dir, 'two.json');
  await store.sync('');
  assert.deepEqual(changes, ['one.json']);
});
