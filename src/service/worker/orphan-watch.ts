// node:cluster ends a worker whose supervisor has gone, but only once its event loop turns.
// This thread also ends one that is stuck.
import { workerData } from 'node:worker_threads';

setInterval(() => {
  if (process.ppid !== workerData) process.kill(process.pid, 'SIGKILL');
}, 500);
