// An npm registry on loopback that offers the packages installed in this project.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import http from 'node:http';
import { basename, dirname, join } from 'node:path';

function readJson(path) {
  return JSON.parse(readFileSync(path, 'utf8'));
}

/** Resolves to its URL. It lasts as long as the process. */
export async function startInstalledRegistry(root) {
  const installed = Object.keys(readJson(join(root, 'package-lock.json')).packages)
    .filter((path) => path !== '' && existsSync(join(root, path)))
    .map((path) => ({
      dir: join(root, path),
      manifest: readJson(join(root, path, 'package.json')),
    }));

  const server = http.createServer((req, res) => {
    const [name, version] = decodeURIComponent(req.url.slice(1))
      .replace(/\.tgz$/, '')
      .split('/-/');
    const found = installed.filter(({ manifest }) => manifest.name === name);
    const dir = found.find(({ manifest }) => version?.endsWith(`-${manifest.version}`))?.dir;
    if (found.length === 0 || (version && !dir)) return res.writeHead(404).end('{}');
    res.setHeader('Cache-Control', 'max-age=3600');
    if (dir) {
      const args = ['-cf', '-', '--exclude', `${basename(dir)}/node_modules`, basename(dir)];
      return spawn('tar', args, { cwd: dirname(dir) }).stdout.pipe(res);
    }
    const versions = found.map(({ manifest }) => {
      const tarball = `${url}/${name}/-/package-${manifest.version}.tgz`;
      return [manifest.version, { ...manifest, dist: { tarball } }];
    });
    res.end(JSON.stringify({ name, versions: Object.fromEntries(versions) }));
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  const url = `http://127.0.0.1:${server.address().port}`;
  return url;
}
