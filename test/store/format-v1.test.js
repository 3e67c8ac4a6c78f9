import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { readBody } from '../../dist/exchange/body.js';
import { CassetteFileStore } from '../../dist/store/cassette-file-store.js';
import { parseRecording, serializeRecording } from '../../dist/store/format.js';
import { fileStore, listAll } from '../support/stores.js';
import { FORMAT_V1 } from './format-v1-meanings.js';

const FIXTURES = fileURLToPath(new URL('../fixtures/format-v1', import.meta.url));
const dir = join(FIXTURES, 'folder');

test('a folder of version 1 files opens with the same meaning', async (t) => {
  const items = await listAll(fileStore(t, { dir }).store);
  assert.deepEqual(Object.fromEntries(items.map((item) => [item.id, item.recording])), FORMAT_V1);
});

test('the same recordings are written as the same text, so an upgrade leaves git quiet', async () => {
  for (const [name, recording] of Object.entries(FORMAT_V1))
    assert.equal(await serializeRecording(recording), readFileSync(join(dir, name), 'utf8'));
});

test('version 1 cassette folders and body files are found', async (t) => {
  const { store } = fileStore(t, { dir });
  assert.deepEqual(await store.cassettes(), ['', 'Checkout / pays by card', 'downloads']);
  const [{ id, recording }] = await listAll(store, 'Checkout / pays by card');
  assert.deepEqual(recording, FORMAT_V1['request-only.json']);
  assert.equal(await fileStore(t).store.save('', recording), id);
  const { response } = await store.get('downloads', 'file.json');
  assert.equal(`${await readBody(response.body)}`, 'one\r\ntwo\n');
});

test('a version 1 cassette file opens', async () => {
  const store = new CassetteFileStore(join(FIXTURES, 'cassette-file.json'));
  await store.open({ write: false });
  assert.deepEqual((await listAll(store))[0].recording, FORMAT_V1['json.json']);
  assert.deepEqual((await listAll(store, 'checkout'))[0].recording, FORMAT_V1['refused.json']);
});

test("java-webreplay's files load unchanged, without their pseudo-headers", () => {
  assert.deepEqual(parseRecording(readFileSync(join(FIXTURES, 'java-webreplay.json'))), {
    request: {
      method: 'POST',
      uri: 'https://shop.example.org/cart?item=7&n=2',
      headers: [['Content-Type', 'text/plain']],
      body: Buffer.from('add one'),
    },
    response: {
      statusCode: 201,
      headers: [
        ['set-cookie', 'a=1'],
        ['set-cookie', 'b=2'],
      ],
      body: Buffer.from('{"items":2}'),
    },
    recordedAt: 1_700_000_000_250,
  });
});
