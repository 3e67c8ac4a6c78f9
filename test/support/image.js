// Carries out the Dockerfile with no container engine. Each stage gets a folder as its root.
import assert from 'node:assert/strict';
import { chmodSync, cpSync, mkdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { freshCheckout, ROOT, succeed } from './npm.js';
import { scratch } from './scratch.js';

function instructions() {
  return readFileSync(join(ROOT, 'Dockerfile'), 'utf8')
    .replace(/\\\r?\n/g, ' ')
    .split(/\r?\n/)
    .filter((line) => /^[A-Z]/.test(line))
    .map((line) => /^(\w+) +(.*)/.exec(line).slice(1));
}

function copy(context, stage, stages, words) {
  const from = /^--from=(.*)/.exec(words[0])?.[1];
  const sources = words.slice(from ? 1 : 0, -1);
  const target = words.at(-1);
  const allowed = readFileSync(join(ROOT, '.dockerignore'), 'utf8').split(/\r?\n/);
  for (const source of sources) {
    assert.ok(from || allowed.includes(`!${source}`), `.dockerignore leaves out ${source}`);
    const to = join(stage.cwd, target, target.endsWith('/') ? basename(source) : '');
    const options = { recursive: true, verbatimSymlinks: true };
    cpSync(join(from ? stages.get(from).root : context, source), to, options);
  }
}

function newStage(base) {
  const root = scratch();
  // The image's user must be able to reach its files.
  for (const dir of [root, dirname(root)]) chmodSync(dir, 0o755);
  mkdirSync(join(root, 'usr/local/bin'), { recursive: true });
  return { base, root, cwd: root, env: {} };
}

/** Resolves to the last stage: its `root`, `cwd`, `env`, and its other instructions by name. */
export async function buildImage() {
  const context = await freshCheckout();
  const stages = new Map();
  let stage;
  const rooted = (text) => text.replace(/(^|[ =])\//g, `$1${stage.root}/`);
  for (const [name, rest] of instructions()) {
    const words = rest.split(/ +/);
    if (name === 'FROM') {
      stage = newStage(words[0]);
      stages.set(words[2], stage);
    } else if (name === 'WORKDIR') {
      stage.cwd = rooted(rest);
      mkdirSync(stage.cwd, { recursive: true });
    } else if (name === 'COPY') {
      copy(context, stage, stages, words);
    } else if (name === 'RUN') {
      // Only root can give files away. Anybody else runs the result as themselves.
      const prelude = process.getuid() === 0 ? '' : 'chown() { :; }; ';
      await succeed('sh', ['-c', prelude + rooted(rest)], { cwd: stage.cwd });
    } else if (name === 'ENV') {
      Object.assign(stage.env, Object.fromEntries(words.map((word) => rooted(word).split('='))));
    } else {
      assert.match(name, /^(USER|VOLUME|EXPOSE|HEALTHCHECK|ENTRYPOINT|CMD)$/);
      stage[name] = rest.includes('[') ? JSON.parse(rest.slice(rest.indexOf('['))) : rest;
    }
  }
  return stage;
}
