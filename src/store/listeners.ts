import type { StoreChange } from './store.js';

/** Those who watch a store. */
export class Listeners {
  readonly #all = new Set<(change: StoreChange) => void>();

  get any(): boolean {
    return this.#all.size > 0;
  }

  /** Returns a function that removes the listener, and calls `onLast` if it was the last. */
  add(listener: (change: StoreChange) => void, onLast?: () => void): () => void {
    const entry = (change: StoreChange): void => listener(change);
    this.#all.add(entry);
    return () => {
      if (this.#all.delete(entry) && !this.any) onLast?.();
    };
  }

  tell(change: StoreChange): void {
    for (const listener of this.#all) listener(change);
  }
}
