import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { FileStore } from '../../dist/store/file-store.js';
import { scratch } from './scratch.js';

/** A recording of a GET. The body is a string, a Buffer or a large body. */
export function recordingOf(path, body = 'ok', more = {}) {
  return {
    request: {
      method: 'GET',
      uri: `https://api.example.com${path}`,
      headers: [],
      body: Buffer.alloc(0),
    },
    response: {
      statusCode: 200,
      headers: [],
      body: typeof body === 'string' ? Buffer.from(body) : body,
    },
    ...more,
  };
}

/** The text of a recording, as short as somebody would type it. */
export function typedRecording(uri, body = 'ok') {
  const response = { statusCode: 200, bodyEncoding: 'utf8', body };
  return JSON.stringify({ request: { method: 'GET', uri }, response }, null, 2);
}

export function typeRecording(dir, name, body, uri = 'https://api.example.com/') {
  writeFileSync(join(dir, name), typedRecording(uri, body));
}

/** A FileStore that is closed when the test ends. */
export function fileStore(t, { dir = scratch(), ...options } = {}) {
  const store = new FileStore(dir, options);
  t.after(() => store.close());
  return { store, dir };
}

export async function listAll(store, cassette = '') {
  const items = [];
  for await (const item of store.list(cassette)) items.push(item);
  return items.sort((a, b) => (a.id < b.id ? -1 : 1));
}

/** Watches and lists a cassette. `synced()` gives the ids reported since it was last called. */
export async function follow(store, cassette = '') {
  const changes = [];
  store.watch((change) => changes.push(change));
  await listAll(store, cassette);
  return {
    changes,
    async synced() {
      await store.sync(cassette);
      return [...new Set(changes.splice(0).map(({ id }) => id))].sort();
    },
  };
}
