import assert from 'node:assert/strict';
import { test } from 'node:test';
import { silentLog } from '../../dist/log.js';
import { createStore } from '../../dist/store/create-store.js';
import { MemoryStore } from '../../dist/store/memory-store.js';
import { scratch } from '../support/scratch.js';
import { listAll, recordingOf } from '../support/stores.js';

const create = (settings, log = silentLog) =>
  createStore(
    { store: 'file', dir: scratch(), naming: 'content', bodyFormat: 'auto', ...settings },
    log,
  );

test('the settings choose the store', async () => {
  const kindOf = (settings) => create(settings).constructor.name;
  assert.equal(kindOf({ store: 'memory' }), 'MemoryStore');
  assert.equal(kindOf({ store: 'redis://127.0.0.1' }), 'RedisStore');
  assert.equal(kindOf({ cassetteFile: 'all.json' }), 'CassetteFileStore');
  assert.match(await create({}).save('', recordingOf('/')), /^[0-9a-f]{16}\.json$/);
  const own = new MemoryStore([recordingOf('/')]);
  assert.equal(create({ store: own }), own);
  assert.deepEqual(await listAll(own), [{ id: '1', recording: recordingOf('/') }]);
});

test('a wrong store is a usage error that repeats no password', () => {
  for (const store of [
    'reds://:hunter2@host',
    'redis://:hunter2@',
    'redis://:hunter2%@host',
    'redis://:hunter2@host/x',
  ])
    assert.throws(
      () => create({ store }),
      ({ name, message }) => name === 'UsageError' && !message.includes('hunter2'),
    );
  assert.throws(() => create({ store: 'memory', cassetteFile: 'a.json' }), /give only one/);
});

test('the console store logs each recording and keeps nothing', async () => {
  const lines = [];
  const info = (fields, message) =>
    lines.push([message, fields.cassette, fields.recording.response.body]);
  const store = create({ store: 'console' }, { info });
  const id = await store.save('suite', recordingOf('/a', '{"id":1}'));
  assert.deepEqual(lines, [['GET https://api.example.com/a', 'suite', { id: 1 }]]);
  assert.equal(await store.get('suite', id), undefined);
  assert.deepEqual([await listAll(store, 'suite'), await store.cassettes()], [[], []]);
});

test("with no logger it prints, and a recording can't drive the terminal", async (t) => {
  const { mock } = t.mock.method(console, 'log', () => {});
  const store = create({ store: 'console' });
  await store.save('', recordingOf('/', '\x1b[2J\x9b2J'));
  const [text] = mock.calls[0].arguments;
  assert.equal(JSON.parse(text).response.body, '\x1b[2J\x9b2J');
  assert.match(text, /^[\n -~]+$/);
});
