import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { scratch } from './scratch.js';
import { exec, needs } from './tools.js';

export const NEEDS_REDIS = needs('redis-server');

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/**
 * Starts redis-server on a free loopback port until the test ends. `stop()` saves its data, and
 * `start()` brings it back on the same port. `t` is anything with an `after`.
 */
export async function startRedis(t, { password, args = [] } = {}) {
  const port = await freePort();
  const flags = [
    '--bind',
    '127.0.0.1',
    '--port',
    `${port}`,
    '--dir',
    scratch(),
    '--save',
    '3600 1',
  ];
  if (password) flags.push('--requirepass', password);
  let exited;
  const redis = {
    port,
    url: `redis://${password ? `:${encodeURIComponent(password)}@` : ''}127.0.0.1:${port}`,
    start() {
      redis.child = spawn('redis-server', [...flags, ...args], {
        stdio: ['ignore', 'pipe', 'inherit'],
      });
      exited = once(redis.child, 'close');
      let log = '';
      return new Promise((resolve, reject) => {
        redis.child.stdout.on('data', (chunk) => {
          log += chunk;
          if (/ready to accept connections/i.test(log)) resolve();
        });
        exited.then(() => reject(new Error(`redis-server ended: ${log}`)), reject);
      });
    },
    async stop(signal = 'SIGTERM') {
      redis.child.kill(signal);
      await exited;
    },
    /** Resolves to the lines of the answer. */
    async command(...words) {
      const env = password ? { REDISCLI_AUTH: password } : {};
      const { stdout } = await exec('redis-cli', ['-p', `${port}`, ...words], { env });
      return stdout.split('\n').filter(Boolean);
    },
  };
  t.after(() => redis.stop('SIGKILL'));
  await redis.start();
  return redis;
}
