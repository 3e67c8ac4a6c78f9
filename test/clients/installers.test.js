import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { json, startOrigin } from '../support/origin.js';
import { pythonWith } from '../support/real-clients.js';
import { recordThenReplay, runOk } from '../support/run.js';
import { scratch } from '../support/scratch.js';
import { exec, needs } from '../support/tools.js';

const HTTPS = { protocol: 'https' };

/** A folder with these files. */
function folderOf(files) {
  const dir = scratch();
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(join(dir, name, '..'), { recursive: true });
    writeFileSync(join(dir, name), text);
  }
  return dir;
}

/** Replays a command that fills a fresh folder each time, and resolves to the replay's folder. */
async function replayedInto(origin, command, env) {
  let target;
  const fresh = () => {
    target = scratch();
    return command(target);
  };
  const { replayed } = await recordThenReplay([origin], fresh, { env });
  assert.match(replayed.stderr, /webreplay: [2-9] hits, .* 0 misses/);
  return target;
}

test('npm install replays offline', needs('npm'), async (t) => {
  const manifest = { name: 'tiny', version: '1.0.0' };
  const files = { 'package/package.json': JSON.stringify(manifest), 'package/index.js': '// tiny' };
  const { bytes } = await exec('tar', ['-cz', 'package'], { cwd: folderOf(files) });
  const integrity = `sha512-${createHash('sha512').update(bytes).digest('base64')}`;
  const serveRegistry = (req, res) => {
    if (req.url.endsWith('.tgz')) return res.end(bytes);
    const version = { ...manifest, dist: { integrity, tarball: `${origin.url}/tiny.tgz` } };
    json(res, { name: 'tiny', 'dist-tags': { latest: '1.0.0' }, versions: { '1.0.0': version } });
  };
  const origin = await startOrigin(t, serveRegistry, HTTPS);

  const target = await replayedInto(origin, (prefix) => [
    ...[
      'npm',
      'install',
      'tiny',
      '--no-audit',
      '--no-fund',
      '--no-update-notifier',
      '--fetch-retries=0',
    ],
    ...['--registry', origin.url, '--prefix', prefix, '--cache', scratch()],
  ]);
  assert.equal(readFileSync(join(target, 'node_modules/tiny/index.js'), 'utf8'), '// tiny');
});

test(
  'npm test makes no request of its own, and its script is captured',
  needs('npm'),
  async (t) => {
    const origin = await startOrigin(t, (_req, res) => res.end(), HTTPS);
    const scripts = { test: `node -e "fetch('${origin.url}/script')"` };
    const cwd = folderOf({ 'package.json': JSON.stringify({ scripts }) });
    // npm skips its update check under CI, and when its cache says that it has made one lately.
    const env = { CI: 'false', npm_config_update_notifier: 'true' };
    await runOk([], ['npm', 'test', '--registry', origin.url, '--cache', scratch()], { cwd, env });
    assert.deepEqual(
      origin.requests.map(({ url }) => url),
      ['/script'],
    );
  },
);

test('git clone replays offline', needs('git'), async (t) => {
  const cwd = folderOf({ README: 'cloned' });
  const identity = ['-c', 'user.name=Test', '-c', 'user.email=test@example.test'];
  for (const args of [['init'], ['add', '.'], [...identity, 'commit', '-m', 'Start']]) {
    await exec('git', args, { cwd });
  }
  const serveGit = (req, res, input) => {
    const isAdvert = req.method === 'GET';
    const args = ['upload-pack', '--stateless-rpc', ...(isAdvert ? ['--advertise-refs'] : []), '.'];
    const env = { ...process.env, GIT_PROTOCOL: req.headers['git-protocol'] };
    const kind = isAdvert ? 'advertisement' : 'result';
    res.writeHead(200, { 'Content-Type': `application/x-git-upload-pack-${kind}` });
    res.end(spawnSync('git', args, { cwd, env, input }).stdout);
  };
  const origin = await startOrigin(t, serveGit, HTTPS);

  const target = await replayedInto(origin, (dir) => ['git', 'clone', `${origin.url}/r.git`, dir]);
  assert.equal(readFileSync(join(target, 'README'), 'utf8'), 'cloned');
});

const { python, options } = pythonWith('pip');

test('pip install replays offline', options, async (t) => {
  const info = 'tiny-1.0.dist-info';
  const cwd = folderOf({
    'tiny.py': '# tiny',
    [`${info}/METADATA`]: 'Metadata-Version: 2.1\nName: tiny\nVersion: 1.0\n',
    [`${info}/WHEEL`]: 'Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n',
    [`${info}/RECORD`]: '',
  });
  const wheel = 'tiny-1.0-py3-none-any.whl';
  await exec(python, ['-m', 'zipfile', '-c', wheel, 'tiny.py', info], { cwd });
  const serveIndex = (req, res) => {
    if (req.url.endsWith('.whl')) return res.end(readFileSync(join(cwd, wheel)));
    res.writeHead(200, { 'Content-Type': 'text/html' }).end(`<a href="/${wheel}">${wheel}</a>`);
  };
  const origin = await startOrigin(t, serveIndex, HTTPS);

  const install = (dir) => [
    ...[
      python,
      '-m',
      'pip',
      'install',
      'tiny',
      '--no-compile',
      '--no-cache-dir',
      '--disable-pip-version-check',
    ],
    ...['--index-url', origin.url, '--target', dir],
  ];
  const env = { PIP_CONFIG_FILE: '/dev/null', PIP_FIND_LINKS: '', PIP_EXTRA_INDEX_URL: '' };
  const target = await replayedInto(origin, install, env);
  assert.equal(readFileSync(join(target, 'tiny.py'), 'utf8'), '# tiny');
});
