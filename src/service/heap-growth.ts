const LARGE_HEAP_BYTES = 64 * 1024 * 1024;

/**
 * V8 lets garbage grow to several times the live heap, which is much with 100,000 recordings. A
 * small heap is left alone, as collecting it more often would only cost time. This changes the
 * whole process, so it is for the command and its workers, never the library.
 */
export function limitHeapGrowth(): void {
  const timer = setInterval(async () => {
    if (process.memoryUsage().heapUsed < LARGE_HEAP_BYTES) return;
    clearInterval(timer);
    (await import('node:v8')).setFlagsFromString('--heap-growing-percent=30');
  }, 250).unref();
}
