import { once } from 'node:events';
import { createServer } from 'node:http';
import { messageOf } from '../../errors.js';
import type { Log } from '../../log.js';
import { claimDiagnosticsSocket, removeDiagnosticsSocket } from './socket.js';

/** Says that this process is about to stand still, or no longer does. */
export type SetBusy = (busy: boolean) => Promise<void>;

/** Answers `diagnose` until the process ends. The daemon serves on where that is not possible. */
export async function serveDiagnostics(port: number, log: Log, setBusy?: SetBusy): Promise<void> {
  if (process.platform === 'win32') return;
  const server = createServer(async (req, res) => {
    const { answerProbe } = await import('./probes.js');
    await answerProbe(req, res, setBusy);
  });
  server.on('connection', (socket) => socket.unref());
  try {
    const path = claimDiagnosticsSocket(port);
    if (path === undefined) throw new Error('neither XDG_RUNTIME_DIR nor TMPDIR has a safe place');
    await once(server.listen({ path, exclusive: true }).unref(), 'listening');
    server.on('error', () => {});
    process.once('exit', () => removeDiagnosticsSocket(port, process.pid));
  } catch (error) {
    log.debug({}, `"webreplay diagnose" will not reach this process: ${messageOf(error)}.`);
  }
}
