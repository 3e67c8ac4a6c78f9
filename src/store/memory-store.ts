import type { Body, Recording, StoredRecording } from '../exchange/types.js';
import { heldBody, mapBodies } from './large-bodies.js';
import { DEFAULT_CASSETTE, type Store } from './store.js';

/** Keeps recordings for as long as the process lives. */
export class MemoryStore implements Store {
  readonly #cassettes = new Map<string, Map<string, Recording>>();
  #lastId = 0;

  /** `recordings` go into the default cassette. */
  constructor(recordings: Iterable<Recording> = []) {
    for (const recording of recordings) this.#put(DEFAULT_CASSETTE, recording);
  }

  async cassettes(): Promise<string[]> {
    return [...this.#cassettes.keys()];
  }

  async *list(cassette: string): AsyncIterable<StoredRecording> {
    for (const [id, recording] of [...(this.#cassettes.get(cassette) ?? [])])
      yield { id, recording };
  }

  async get(cassette: string, id: string): Promise<Recording | undefined> {
    return this.#cassettes.get(cassette)?.get(id);
  }

  async save(cassette: string, recording: Recording, replaces?: string): Promise<string> {
    return this.#put(cassette, await mapBodies(recording, hold), replaces);
  }

  async remove(cassette: string, id: string): Promise<boolean> {
    const recordings = this.#cassettes.get(cassette);
    if (!recordings?.delete(id)) return false;
    if (recordings.size === 0) this.#cassettes.delete(cassette);
    return true;
  }

  #put(cassette: string, recording: Recording, replaces?: string): string {
    const recordings = this.#cassettes.get(cassette) ?? new Map<string, Recording>();
    const id = replaces !== undefined && recordings.has(replaces) ? replaces : `${++this.#lastId}`;
    this.#cassettes.set(cassette, recordings.set(id, recording));
    return id;
  }
}

async function hold(body: Body): Promise<Body> {
  if (Buffer.isBuffer(body)) return body;
  const chunks: Buffer[] = [];
  for await (const chunk of body.open()) chunks.push(chunk);
  return heldBody(chunks, body.sha256);
}
