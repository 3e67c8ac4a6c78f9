/** Which recordings of a folder use which body files, so that a delete needs no rescan. */
export class BodyUsers {
  readonly #hashesById = new Map<string, readonly string[]>();
  readonly #counts = new Map<string, number>();

  set(id: string, hashes: readonly string[]): void {
    for (const sha256 of this.#hashesById.get(id) ?? []) this.#count(sha256, -1);
    for (const sha256 of hashes) this.#count(sha256, 1);
    if (hashes.length > 0) this.#hashesById.set(id, hashes);
    else this.#hashesById.delete(id);
  }

  /** A file that can't be read may be mended, so it keeps every body that it seems to name. */
  setDamaged(id: string, bytes: Buffer): void {
    // Without its zero bytes, UTF-16 reads like ASCII.
    const text = bytes.toString('latin1').replaceAll('\0', '');
    this.set(id, text.match(/(?<=_bodies\\?\/)[0-9a-f]{64}/g) ?? []);
  }

  isUsed(sha256: string): boolean {
    return this.#counts.has(sha256);
  }

  #count(sha256: string, change: number): void {
    const count = (this.#counts.get(sha256) ?? 0) + change;
    if (count > 0) this.#counts.set(sha256, count);
    else this.#counts.delete(sha256);
  }
}
