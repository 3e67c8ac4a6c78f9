// Joins the command's modules into a few files under dist/command/. Node takes about a millisecond
// to load each module, and a daemon has over two hundred. The library stays as it was compiled.
import { readFileSync } from 'node:fs';
import { relative, sep } from 'node:path';
import { build } from 'esbuild';

const OUT = 'dist/command';
const fromOut = (path) => relative(OUT, path).replaceAll(sep, '/');

const plugin = {
  name: 'webreplay',
  setup({ onLoad, onResolve }) {
    // A store in a config file throws the library's errors, so both must have the same classes.
    onResolve({ filter: /^(\.\.?\/)+errors\.js$/ }, () => ({
      path: '../errors.js',
      external: true,
    }));
    // Modules find workers, the dashboard and package.json from where they were compiled to.
    onLoad({ filter: /\.js$/ }, ({ path }) => {
      const url = `new URL(${JSON.stringify(fromOut(path))}, import.meta.url).href`;
      return { contents: readFileSync(path, 'utf8').replaceAll('import.meta.url', url) };
    });
  },
};

await build({
  entryPoints: ['dist/cli/main.js'],
  outdir: OUT,
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  packages: 'external',
  plugins: [plugin],
});
