/** Garbage that has not been collected yet makes memory grow by more than what is kept. */
const SLACK = 2;

/** Counts the rises in a worker's peak memory that its recordings and caches don't explain. */
export class LeakWatch {
  rises = 0;
  #peak: number | undefined;
  #mostHeld = 0;

  constructor(private readonly stepBytes: number) {}

  sample(memoryBytes: number, heldBytes: number): void {
    const explained = Math.max(0, heldBytes - this.#mostHeld) * SLACK;
    this.#mostHeld = Math.max(this.#mostHeld, heldBytes);
    const peak = this.#peak ?? memoryBytes;
    if (memoryBytes > peak + explained + this.stepBytes) {
      this.rises++;
      this.#peak = memoryBytes;
    } else {
      // What was allowed for and not needed lapses, or it would hide a later leak.
      this.#peak = Math.max(peak, Math.min(memoryBytes, peak + explained));
    }
  }
}
