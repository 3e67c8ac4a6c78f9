import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { originCertificate } from './origin-certificate.js';
import { scratch } from './scratch.js';
import { sharedCaDir } from './shared-ca.js';
import { cleanEnv, exec } from './tools.js';

export const BIN = fileURLToPath(new URL('../../bin/webreplay.js', import.meta.url));

/** Runs the built command to its end, in an empty folder unless `cwd` is given. */
export function webreplay(args, options = {}) {
  return exec(process.execPath, [BIN, ...args], { cwd: scratch(), ...options });
}

/** Starts the built daemon on a free port. It trusts the test origins, and ends with the test. */
export async function startDaemon(t, args = [], options = {}) {
  const { dir = scratch(), caDir = sharedCaDir(), cwd = scratch(), env } = options;
  const trust = ['--ca-dir', caDir, '--upstream-ca', originCertificate().file];
  const child = spawn(process.execPath, [BIN, 'start', '-p', '0', '-d', dir, ...trust, ...args], {
    cwd,
    env: cleanEnv(env),
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const exited = once(child, 'close').then(([code, signal]) => code ?? signal);
  const daemon = {
    child,
    dir,
    caPath: join(caDir, 'ca.crt'),
    stdout: '',
    stderr: '',
    exited,
    /** Resolves to the exit code. */
    stop(signal = 'SIGTERM') {
      child.kill(signal);
      return exited;
    },
  };
  t.after(() => daemon.stop('SIGKILL'));
  child.stderr.on('data', (chunk) => {
    daemon.stderr += chunk;
  });
  daemon.port = await new Promise((resolve, reject) => {
    child.stdout.on('data', (chunk) => {
      daemon.stdout += chunk;
      const port = /http:\/\/\S+?:(\d+)\s/.exec(daemon.stdout)?.[1];
      if (port) resolve(Number(port));
    });
    exited.then((code) => reject(new Error(`The daemon ended with ${code}: ${daemon.stderr}`)));
  });
  daemon.url = `http://127.0.0.1:${daemon.port}`;
  return daemon;
}
