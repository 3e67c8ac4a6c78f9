import { readFileSync, writeFileSync } from 'node:fs';
import http from 'node:http';
import { join } from 'node:path';
import { control, secureTunnel, send } from './client.js';
import { startDaemon } from './daemon.js';
import { scratch } from './scratch.js';
import { until } from './tools.js';

export function startWorkers(t, args = [], options = {}) {
  return startDaemon(t, ['--workers', '2', ...args], options);
}

/** A folder with a config file. An object is written as JSON, and text as a module. */
export function withConfig(config, cwd = scratch()) {
  if (typeof config === 'string') writeFileSync(join(cwd, 'webreplay.config.mjs'), config);
  else writeFileSync(join(cwd, 'webreplay.config.json'), JSON.stringify(config));
  return cwd;
}

export async function status(daemon) {
  return (await control(daemon, 'GET', 'status', undefined, { Connection: 'close' })).json;
}

export async function pids(daemon) {
  return (await status(daemon)).workers.map(({ pid }) => pid);
}

/** Resolves to the pids, once there are as many as before and none of `gone` is among them. */
export function replaced(daemon, gone, count = 2) {
  return until(async () => {
    // A worker that is being killed may take this request with it.
    const now = await pids(daemon).catch(() => []);
    return now.length === count && !now.some((pid) => gone.includes(pid)) && now;
  }, 'the workers to be replaced');
}

/** A process that nobody has reaped yet is gone too. */
export function isGone(pid) {
  try {
    process.kill(pid, 0);
    return process.platform === 'linux' && /\) Z/.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return true;
  }
}

export function logLines(daemon) {
  return daemon.stderr
    .split('\n')
    .slice(0, -1)
    .filter((line) => line.startsWith('{'))
    .map((line) => JSON.parse(line));
}

/** The bodies of so many requests, one after another and each on a connection of its own. */
export async function texts(daemon, url, count, options) {
  const bodies = [];
  while (bodies.length < count) bodies.push((await send(daemon, url, options)).text);
  return bodies;
}

/** The metrics, by their name with its labels. */
export async function metrics(proxy) {
  const { text } = await control(proxy, 'GET', 'metrics');
  const samples = text.split('\n').filter((line) => line !== '' && !line.startsWith('#'));
  return Object.fromEntries(samples.map((line) => line.split(' ')).map(([k, v]) => [k, Number(v)]));
}

/** Sends requests for an https URL over kept-alive tunnels until `stop`. None is tried twice. */
export function startLoad(t, daemon, url, tunnels = 6) {
  const { host, pathname: path } = new URL(url);
  const agent = new http.Agent({ keepAlive: true });
  agent.createConnection = (_options, done) => {
    secureTunnel(daemon, url).then((socket) => done(null, socket), done);
  };
  const load = { answered: 0, failures: [], running: true };
  async function ask() {
    const res = await new Promise((resolve, reject) => {
      http.get({ agent, path, headers: { Host: host } }, resolve).on('error', reject);
    });
    await res.toArray();
    if (res.statusCode !== 200) throw new Error(`status ${res.statusCode}`);
    load.answered++;
  }
  const loops = Array.from({ length: tunnels }, async () => {
    while (load.running) await ask().catch((error) => load.failures.push(error.message));
  });
  load.more = (count = 50) => {
    const target = load.answered + count;
    return until(() => load.answered >= target, 'more answers');
  };
  load.stop = async () => {
    load.running = false;
    await Promise.all(loops);
    agent.destroy();
  };
  t.after(() => {
    load.running = false;
    agent.destroy();
  });
  return load;
}

/** An origin's handler that answers only when told to. `arrived` resolves at the first request. */
export function heldAnswers() {
  const waiting = [];
  const held = { release: (text) => void waiting.splice(0).map((res) => res.end(text)) };
  held.arrived = new Promise((resolve) => {
    held.handler = (_req, res) => resolve(waiting.push(res));
  });
  return held;
}
