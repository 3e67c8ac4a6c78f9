import { execFileSync, spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { startOrigin } from './origin.js';
import { scratch } from './scratch.js';
import { findTool, needs } from './tools.js';

export const fixture = (name) =>
  fileURLToPath(new URL(`../fixtures/clients/${name}`, import.meta.url));

let classes;

/** The command for Fetch.java. It is compiled once, and the JVM skips optimising so short a run. */
export function java(client) {
  if (!classes) {
    classes = scratch();
    execFileSync('javac', ['-J-XX:TieredStopAtLevel=1', '-d', classes, fixture('Fetch.java')]);
  }
  return ['java', '-XX:TieredStopAtLevel=1', '-cp', classes, 'Fetch', client];
}

/** A Python that has this module, and the options for a test that needs it. */
export function pythonWith(module) {
  const hasIt = (path) => path && spawnSync(path, ['-c', `import ${module}`]).status === 0;
  const python = ['/usr/bin/python3', findTool('python3')].find(hasIt);
  return { python, options: python ? {} : needs(`python3-${module}`) };
}

const BYTES = Buffer.from(Array.from({ length: 256 }, (_, i) => i));

/** What the clients in test/fixtures/clients print for an answer from `startAnswering`. */
export const ANSWER = `201 forty-two ${BYTES.toString('base64')}\n`;

export function startAnswering(t, options) {
  const headers = { 'X-Answer': 'forty-two', 'Content-Type': 'application/octet-stream' };
  const answer = (req, res) => {
    if (req.url === '/page') res.writeHead(200, { 'Content-Type': 'text/html' }).end('<p>page');
    else res.writeHead(201, headers).end(BYTES);
  };
  return startOrigin(t, answer, options);
}
