import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** The path of the first of these programs that is on PATH. */
export function findTool(...names) {
  const dirs = (process.env.PATH ?? '').split(delimiter);
  return names.flatMap((name) => dirs.map((dir) => join(dir, name))).find(existsSync);
}

/** Options for a test that needs a program: without it the test skips, or under CI fails. */
export function needs(...names) {
  if (findTool(...names)) return {};
  if (process.env.CI) throw new Error(`${names[0]} is not installed, and CI may not skip tests.`);
  return { skip: `${names[0]} is not installed` };
}

export const CHROMIUM = ['chromium', 'chromium-browser', 'google-chrome'];

/** Keeps Chromium from calling home, so that all its traffic stays on loopback. */
export const CHROMIUM_FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1',
  ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
];

/** This process's environment without its proxy, trust and webreplay settings. */
export function cleanEnv(extra = {}) {
  const unwanted =
    /_proxy$|^WEBREPLAY_|^OTEL_|^NOTIFY_|^NODE_TEST|CERT|CA_BUNDLE|CAINFO|SSL_ROOTS/i;
  const kept = Object.entries(process.env).filter(([name]) => !unwanted.test(name));
  return { ...Object.fromEntries(kept), ...extra };
}

/** Runs a program to its end, without blocking the servers in this process. */
export function exec(command, args, { env, input, ...options } = {}) {
  return new Promise((resolve, reject) => {
    const child = spawn(command, args, { env: cleanEnv(env), ...options });
    const out = [];
    const err = [];
    child.stdout.on('data', (chunk) => out.push(chunk));
    child.stderr.on('data', (chunk) => err.push(chunk));
    child.stdin.on('error', () => {}).end(input);
    child.on('error', reject).on('close', (code, signal) => {
      const bytes = Buffer.concat(out);
      resolve({ code, signal, bytes, stdout: `${bytes}`, stderr: `${Buffer.concat(err)}` });
    });
  });
}

/** Polls for a state that announces itself by no event. */
export async function until(check, what = String(check)) {
  const deadline = Date.now() + 30_000;
  for (;;) {
    const value = await check();
    if (value) return value;
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${what}`);
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
}
