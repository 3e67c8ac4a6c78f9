// Tells a process manager how the daemon stands: by a file, and by systemd's socket.
import { execFile } from 'node:child_process';
import { appendFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { codeOf, messageOf } from '../errors.js';
import type { Log } from '../log.js';

const NOTIFY_TIMEOUT_MS = 10_000;

const STATES = {
  ready: { ready: true, status: 'Ready' },
  reloading: { ready: false, reloading: true, status: 'Reloading' },
  stopping: { ready: false, stopping: true, status: 'Stopping' },
};

export type State = keyof typeof STATES;

/** A line of JSON for each change, as Ruby's async-container writes and reads them. */
function append(file: string, state: State, log: Log): void {
  try {
    appendFileSync(file, `${JSON.stringify(STATES[state])}\n`);
  } catch (error) {
    log.error({}, `The file in NOTIFY_LOG can't be written: ${messageOf(error)}`);
  }
}

/** Node can't open a Unix datagram socket. */
async function send(state: State, log: Log): Promise<void> {
  const fields = [`${state.toUpperCase()}=1`, `STATUS=${STATES[state].status}`];
  try {
    await promisify(execFile)('systemd-notify', fields, { timeout: NOTIFY_TIMEOUT_MS });
  } catch (error) {
    const cause =
      codeOf(error) === 'ENOENT'
        ? 'systemd-notify is not on the PATH.'
        : (error as { stderr?: string }).stderr?.trim() || messageOf(error);
    log.error({}, `NOTIFY_SOCKET could not be told that the daemon is ${state}: ${cause}`);
  }
}

/** What it returns never rejects: a manager that can't be told is no reason to stop serving. */
export function createNotifier(log: Log): (state: State) => Promise<void> {
  const { NOTIFY_LOG: file, NOTIFY_SOCKET: socket } = process.env;
  let sent = Promise.resolve();
  return (state) => {
    if (file) append(file, state, log);
    if (socket) sent = sent.then(() => send(state, log));
    return sent;
  };
}
