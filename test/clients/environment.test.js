import assert from 'node:assert/strict';
import { X509Certificate } from 'node:crypto';
import {
  chmodSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { Authority } from '../../dist/ca/authority.js';
import { clientEnvironment } from '../../dist/clients/environment.js';
import { proxyUrlOf } from '../../dist/clients/proxy-url.js';
import { originCertificate } from '../support/origin-certificate.js';
import { scratch } from '../support/scratch.js';
import { sharedCaDir } from '../support/shared-ca.js';
import { exec, needs } from '../support/tools.js';

const proxyUrl = 'http://127.0.0.1:3128';
const { certPath: caPath, certPem } = await Authority.open(sharedCaDir());
const XDG_CACHE_HOME = scratch();
const variablesFor = (env) =>
  clientEnvironment({ proxyUrl, caPath, env: { XDG_CACHE_HOME, ...env } });
const holds = (path, pem) => readFileSync(path, 'utf8').includes(pem.replaceAll('\r', ''));

test('sets the proxy in both letter cases, and leaves no way around it', () => {
  const rivals = { ALL_PROXY: 'socks5://old', grpc_proxy: 'http://old', no_grpc_proxy: '*' };
  const variables = variablesFor({ ...rivals, NO_PROXY: 'localhost' });
  for (const name of [
    'HTTP_PROXY',
    'https_proxy',
    'http_proxy',
    'HTTPS_PROXY',
    'ALL_PROXY',
    'grpc_proxy',
  ]) {
    assert.equal(variables[name], proxyUrl, name);
  }
  assert.deepEqual([variables.NO_PROXY, variables.no_proxy, variables.no_grpc_proxy], ['', '', '']);
});

test("the CA is added to the system's roots, for Go, Ruby, Deno, gRPC and the AWS CLI too", () => {
  const variables = variablesFor({});
  for (const name of [
    'SSL_CERT_FILE',
    'DENO_CERT',
    'GRPC_DEFAULT_SSL_ROOTS_FILE_PATH',
    'AWS_CA_BUNDLE',
  ]) {
    assert.ok(holds(variables[name], certPem), name);
    assert.ok(readFileSync(variables[name], 'utf8').split('BEGIN').length > 50, name);
  }
  assert.deepEqual(readdirSync(sharedCaDir()).sort(), ['ca.crt', 'ca.key']);
});

test("the CA is added to the user's own bundles, be they files, folders or missing", () => {
  const { file, cert } = originCertificate();
  for (const path of [file, dirname(file)]) {
    const variables = variablesFor({
      REQUESTS_CA_BUNDLE: path,
      NODE_EXTRA_CA_CERTS: file,
      PIP_CERT: '/no/such',
    });
    for (const bundle of [variables.REQUESTS_CA_BUNDLE, variables.NODE_EXTRA_CA_CERTS]) {
      assert.ok(holds(bundle, cert) && holds(bundle, certPem));
    }
  }
  assert.ok(!holds(variablesFor({}).REQUESTS_CA_BUNDLE, cert));
});

test("keeps the user's Node and Java options, and can be applied twice", () => {
  const once = variablesFor({
    NODE_OPTIONS: '--no-warnings',
    JAVA_TOOL_OPTIONS: '-Dtitle="a  b" -Dhttp.nonProxyHosts=localhost -Xss2m',
  });
  assert.match(once.NODE_OPTIONS, /^--require ".*" --no-warnings$/);
  assert.match(once.JAVA_TOOL_OPTIONS, /^-Dtitle="a {2}b" -Xss2m -D.* -Dhttp\.nonProxyHosts= /);
  assert.deepEqual(variablesFor(once), once);
});

test(
  'Java reads the trust store, despite a damaged root and quotes in the path',
  needs('keytool'),
  async () => {
    const SSL_CERT_FILE = join(scratch(), 'damaged.pem');
    writeFileSync(SSL_CERT_FILE, '-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n');
    const cache = join(scratch(), `it's "a" cache`);
    const { JAVA_TOOL_OPTIONS } = variablesFor({ SSL_CERT_FILE, XDG_CACHE_HOME: cache });
    const { stderr } = await exec('java', ['-XshowSettings:properties', '-version'], {
      env: { JAVA_TOOL_OPTIONS },
    });
    const [, store] = /trustStore = (.*)/.exec(stderr);
    const { stdout } = await exec('keytool', [
      '-list',
      '-keystore',
      store,
      '-storepass',
      'any password',
    ]);
    assert.ok(stdout.includes(new X509Certificate(certPem).fingerprint256), stdout);
    assert.ok(stdout.split('trustedCertEntry').length > 50);
  },
);

test('a cache that others can write to, or none at all, gives way to a private folder', (t) => {
  const open = scratch();
  mkdirSync(join(open, 'webreplay'));
  chmodSync(join(open, 'webreplay'), 0o777);
  for (const cache of [open, caPath]) {
    const { SSL_CERT_FILE } = variablesFor({ XDG_CACHE_HOME: cache });
    t.after(() => rmSync(dirname(SSL_CERT_FILE), { recursive: true, force: true }));
    assert.ok(!SSL_CERT_FILE.startsWith(cache) && holds(SSL_CERT_FILE, certPem));
    assert.equal(statSync(dirname(SSL_CERT_FILE)).mode & 0o777, 0o700);
  }
});

test('a missing CA is an error rather than a bundle without it', () => {
  assert.throws(
    () => clientEnvironment({ proxyUrl, caPath: '/no/ca.crt' }),
    /holds no certificate/,
  );
});

test('the proxy URL is one that clients can dial, with both halves of any credentials', () => {
  const url = (more) => proxyUrlOf({ host: '0.0.0.0', port: 1, ...more });
  assert.equal(url({ host: '::' }), 'http://[::1]:1');
  assert.equal(url({ token: 'a@b' }), 'http://-:a%40b@127.0.0.1:1');
  assert.equal(url({ cassette: "it's a/b" }), 'http://it%27s%20a%2Fb:x@127.0.0.1:1');
});
