// Where a worker's process begins.
import { setImmediate } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { limitHeapGrowth } from '../heap-growth.js';
import type { Link } from '../ipc/channel.js';
import { watchTerminal } from '../terminal.js';
import { Member } from './member.js';

async function exit(): Promise<void> {
  // The log is written at the end of a turn, and a pipe may take it only later.
  await setImmediate();
  process.stderr.write('', () => process.exit(0));
}

const { supervisor } = new Member(process as unknown as Link, () => void exit());

// A terminal or a process manager may signal the whole group. The supervisor gives the orders.
process.on('SIGINT', () => {}).on('SIGHUP', () => {});
process.on('SIGTERM', () => supervisor.tell('replaceMe'));
watchTerminal();

const orphanWatch = new URL('./orphan-watch.js', import.meta.url);
new Worker(orphanWatch, { workerData: process.ppid, execArgv: [], env: {} }).unref();

limitHeapGrowth();
supervisor.tell('hello');
