import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';

/** Stands in for one function of node:fs, or of `fs.promises`, until the test ends. */
export function replaceFs(t, name, makeReplacement, owner = fs) {
  const original = owner[name];
  owner[name] = makeReplacement(original);
  syncBuiltinESMExports();
  t.after(() => {
    owner[name] = original;
    syncBuiltinESMExports();
  });
}

/** As on a bind mount, where watching succeeds and nothing is ever reported. */
export function withoutEvents(t) {
  replaceFs(t, 'watch', (watch) => (path, options) => watch(path, options));
}

export function failWith(code, syscall) {
  return () => {
    throw Object.assign(new Error(`${code}: ${syscall}`), { code, syscall });
  };
}

/** Returns a function that says how often a folder has been listed since. */
export function countFolderReads(t) {
  const { mock } = t.mock.method(fs.promises, 'readdir');
  syncBuiltinESMExports();
  t.after(() => {
    mock.restore();
    syncBuiltinESMExports();
  });
  return () => mock.callCount();
}
