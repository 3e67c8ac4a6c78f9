import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratch } from './scratch.js';
import { exec } from './tools.js';

export async function openssl(args, options) {
  const { code, stdout, stderr } = await exec('openssl', args, options);
  assert.equal(code, 0, stdout + stderr);
  return stdout;
}

/** A folder with a ca.crt and ca.key as a user would make them. `extra` goes to `openssl req`. */
export async function ownCa({ key = ['ec', '-pkeyopt', 'ec_paramgen_curve:P-256'], ...rest } = {}) {
  const { subject = '/CN=Own CA', isCa = true, extra = [] } = rest;
  const dir = scratch();
  // An empty config, so that no extension comes from the system's.
  writeFileSync(join(dir, 'empty.cnf'), '');
  await openssl(
    [
      ...['req', '-x509', '-config', 'empty.cnf', '-nodes', '-days', '30', '-utf8'],
      ...['-newkey', ...key, '-subj', subject, '-keyout', 'ca.key', '-out', 'ca.crt'],
      ...['-addext', `basicConstraints=critical,CA:${isCa ? 'TRUE' : 'FALSE'}`],
      ...['-addext', 'keyUsage=critical,keyCertSign', ...extra],
    ],
    { cwd: dir },
  );
  return dir;
}

/** Passes only what RFC 5280 allows. */
export function verifyStrictly(certificate, caPath) {
  const flags = ['-x509_strict', '-purpose', 'sslserver', '-CAfile', caPath];
  return openssl(['verify', ...flags], { input: certificate.toString() });
}
