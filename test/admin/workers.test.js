import assert from 'node:assert/strict';
import { test } from 'node:test';
import { control, send } from '../support/client.js';
import { startDaemon } from '../support/daemon.js';
import { textRecording, writeFiles } from '../support/recording-files.js';

test('with workers, shows any exchange and deletes for all at once', async (t) => {
  const dir = writeFiles({ 'a.json': textRecording('http://a.test/', 'Ada') });
  const daemon = await startDaemon(t, ['-m', 'replay', '--workers', '2'], { dir });
  // Each has a connection of its own, so both workers answer some.
  const results = async () => {
    const answers = await Promise.all([1, 2, 3, 4].map(() => send(daemon, 'http://a.test/')));
    return answers.map(({ result }) => result).join();
  };
  assert.equal(await results(), 'hit,hit,hit,hit');
  const { entries } = (await control(daemon, 'GET', 'journal')).json;
  assert.equal(entries.length, 4);
  for (const { id } of entries)
    assert.equal((await control(daemon, 'GET', `journal/${id}`)).json.response.body, 'Ada');

  await control(daemon, 'DELETE', 'recordings/a.json');
  assert.equal(await results(), 'miss,miss,miss,miss');
});
