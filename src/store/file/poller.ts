const MIN_PAUSE_MS = 500;
/** Polling takes at most a fiftieth of the time, however many files there are. */
const PAUSE_PER_MS_OF_WORK = 50;

/** Runs `poll` again and again without keeping the process alive. Returns a function that stops it. */
export function keepPolling(poll: () => Promise<void> | void): () => void {
  let isStopped = false;
  const round = async (): Promise<void> => {
    const start = performance.now();
    try {
      await poll();
    } catch {
      // Nobody waits for this round. A request that meets the same fault reports it.
    }
    const pause = Math.max(MIN_PAUSE_MS, (performance.now() - start) * PAUSE_PER_MS_OF_WORK);
    if (!isStopped) timer = setTimeout(round, pause).unref();
  };
  let timer = setTimeout(round, MIN_PAUSE_MS).unref();
  return () => {
    isStopped = true;
    clearTimeout(timer);
  };
}
