const PAUSE_MS = 500;

/** Runs `poll` again and again without keeping the process alive. Returns a function that stops it. */
export function keepPolling(poll: () => Promise<void> | void): () => void {
  let isStopped = false;
  const round = async (): Promise<void> => {
    try {
      await poll();
    } catch {
      // Nobody waits for this round. A request that meets the same fault reports it.
    }
    if (!isStopped) timer = setTimeout(round, PAUSE_MS).unref();
  };
  let timer = setTimeout(round, PAUSE_MS).unref();
  return () => {
    isStopped = true;
    clearTimeout(timer);
  };
}
