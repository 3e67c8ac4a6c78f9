// Each serving process has a Unix socket for `diagnose`, in a folder that only its user can enter.
import { lstatSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { codeOf } from '../../errors.js';

/** A longer path would be cut short without a word. macOS has the lowest limit. */
const MAX_PATH_BYTES = 103;

export interface DiagnosticsSocket {
  readonly path: string;
  readonly port: number;
  readonly pid: number;
}

/** Another user may have made the folder first, or put a link in its place. */
function isPrivate(folder: string): boolean {
  try {
    const stats = lstatSync(folder);
    return stats.isDirectory() && stats.uid === process.geteuid?.() && (stats.mode & 0o077) === 0;
  } catch {
    return false;
  }
}

/** Best first. */
function folders(): string[] {
  const parents = new Set([process.env.XDG_RUNTIME_DIR || tmpdir(), tmpdir()]);
  return [...parents].map((parent) => join(parent, `webreplay-${process.geteuid?.()}`));
}

export function listDiagnosticsSockets(): DiagnosticsSocket[] {
  return folders()
    .filter(isPrivate)
    .flatMap((folder) =>
      readdirSync(folder).flatMap((name) => {
        const [, port, pid] = /^(\d+)-(\d+)\.sock$/.exec(name) ?? [];
        return port ? [{ path: join(folder, name), port: Number(port), pid: Number(pid) }] : [];
      }),
    );
}

export function isAlive({ pid }: DiagnosticsSocket): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) !== 'ESRCH';
  }
}

/** A free path for this process, if there is a safe place. Clears away what killed ones left. */
export function claimDiagnosticsSocket(port: number): string | undefined {
  for (const socket of listDiagnosticsSockets())
    if (socket.pid === process.pid || !isAlive(socket)) rmSync(socket.path, { force: true });
  for (const folder of folders()) {
    const path = join(folder, `${port}-${process.pid}.sock`);
    if (Buffer.byteLength(path) > MAX_PATH_BYTES) continue;
    try {
      mkdirSync(folder, { mode: 0o700 });
    } catch {
      // It is there already, or fails the check below.
    }
    if (isPrivate(folder)) return path;
  }
  return undefined;
}

export function removeDiagnosticsSocket(port: number, pid: number): void {
  try {
    for (const socket of listDiagnosticsSockets())
      if (socket.port === port && socket.pid === pid) rmSync(socket.path, { force: true });
  } catch {
    // The next start tries again.
  }
}
