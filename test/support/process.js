import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cleanEnv } from './tools.js';

/** Starts a command that leads to a daemon, and resolves once that says where it listens. */
export async function startListening(t, command, args, { env, ...options } = {}) {
  const child = spawn(command, args, { ...options, env: cleanEnv(env), detached: true });
  const exited = once(child, 'close').then(([code, signal]) => code ?? signal);
  let output = '';
  t.after(async () => {
    if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid, 'SIGKILL');
    await exited;
  });
  const port = await new Promise((resolve, reject) => {
    const read = (chunk) => {
      output += chunk;
      const found = /webreplay is listening on http:\/\/\S+:(\d+)/.exec(output);
      if (found) resolve(Number(found[1]));
    };
    child.stdout.on('data', read);
    child.stderr.on('data', read);
    exited.then((code) => reject(Object.assign(new Error(output), { code })));
  });
  return { child, port, exited };
}
