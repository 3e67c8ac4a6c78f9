import assert from 'node:assert/strict';
import { X509Certificate } from 'node:crypto';
import { test } from 'node:test';
import tls from 'node:tls';
import fc from 'fast-check';
import { Authority } from '../../dist/ca/authority.js';
import { handshake } from '../support/handshake.js';
import { verifyStrictly } from '../support/openssl.js';
import { serve } from '../support/origin.js';
import { scratch } from '../support/scratch.js';
import { sharedCaDir } from '../support/shared-ca.js';
import { exec, needs } from '../support/tools.js';

const HOUR = 3_600_000;
const DAY = 24 * HOUR;
const open = () => Authority.open(sharedCaDir());

/** The certificate in a context, without the cost of a handshake. */
const leafOf = (authority, host) =>
  new tls.TLSSocket(null, { secureContext: authority.contextFor(host) }).getX509Certificate();

test('serial numbers are unique, positive and minimal', async () => {
  const authority = await open();
  const serials = Array.from({ length: 300 }, (_, i) => leafOf(authority, `h${i}`).serialNumber);
  assert.equal(new Set(serials).size, serials.length);
  for (const serial of serials) assert.match(serial, /^(?!00)[0-7][0-9A-F]{31}$/);
});

test('passes strict verification by OpenSSL', needs('openssl'), async () => {
  const authority = await open();
  for (const host of ['example.test', '127.0.0.1', `${'a'.repeat(60)}.example.test`]) {
    assert.match(await verifyStrictly(await handshake(authority, host), authority.certPath), /OK/);
  }
});

test('passes strict verification by Python', needs('python3'), async (t) => {
  const authority = await open();
  const SNICallback = (name, done) => done(null, authority.contextFor(name));
  const { port } = await serve(t, tls.createServer({ SNICallback }));
  const script = `
import socket, ssl, sys
context = ssl.create_default_context(cafile=sys.argv[1])
context.verify_flags |= ssl.VERIFY_X509_STRICT
peer = context.wrap_socket(socket.create_connection(('127.0.0.1', ${port})), server_hostname='a.test')
print(peer.getpeercert()['subjectAltName'])`;
  const { stdout, stderr } = await exec('python3', ['-c', script, authority.certPath]);
  assert.equal(stdout.trim(), "(('DNS', 'a.test'),)", stderr);
});

test('an IP address is certified as one', async () => {
  const authority = await open();
  assert.match((await handshake(authority, '127.0.0.1')).subjectAltName, /^IP Address:127.0.0.1,/);
  assert.equal(leafOf(authority, '[::1]').checkIP('::1'), '::1');
  const fits = (ip) => leafOf(authority, ip).checkIP(ip) === ip;
  fc.assert(fc.property(fc.oneof(fc.ipV4(), fc.ipV6()), fits), { seed: 1, numRuns: 100 });
});

test('a long host name gets a short common name, and stays whole in the SAN', async () => {
  const host = `${'a'.repeat(63)}.${'b'.repeat(63)}.test`;
  const leaf = await handshake(await open(), host);
  assert.equal(leaf.subjectAltName, `DNS:${host}`);
  assert.match(leaf.subject, /^CN=.{1,64}$/m);
});

for (const [host, name] of [
  ['my_service.test', 'my_service.test'],
  ['API.Example.Test.', 'api.example.test'],
  ['bücher.test', 'xn--bcher-kva.test'],
]) {
  test(`${host} is certified as ${name}`, async () => {
    const leaf = await handshake(await open(), host, { as: name });
    assert.equal(leaf.subjectAltName, `DNS:${name}`);
  });
}

test('any text as a server name gives a certificate that is no CA', async () => {
  const authority = await open();
  const isLeaf = (host) => !leafOf(authority, host).ca;
  fc.assert(fc.property(fc.string({ unit: 'binary' }), isLeaf), { seed: 1, numRuns: 60 });
});

test('a certificate is good for its own host only', async () => {
  await assert.rejects(handshake(await open(), 'a.test', { as: 'b.test' }), /altnames/);
});

test('certificates are backdated, and leaves are short-lived', async () => {
  const authority = await open();
  const leaf = leafOf(authority, 'a.test');
  for (const { validFrom } of [leaf, new X509Certificate(authority.certPem)]) {
    assert.ok(Date.parse(validFrom) < Date.now() - DAY - HOUR, validFrom);
  }
  assert.ok(Date.parse(leaf.validTo) < Date.now() + 45 * DAY, leaf.validTo);
});

test('a daemon that is up for months renews its leaves', async (t) => {
  const authority = await open();
  assert.equal(authority.contextFor('a.test'), authority.contextFor('a.test'));
  const later = Date.now() + 90 * DAY;
  t.mock.method(Date, 'now', () => later);
  const { validFrom, validTo } = leafOf(authority, 'a.test');
  assert.ok(Date.parse(validFrom) < later && later + DAY < Date.parse(validTo));
});

test('dates after 2049 keep their century', async (t) => {
  t.mock.method(Date, 'now', () => Date.UTC(2045, 0, 10));
  const { certPem } = await Authority.open(scratch());
  assert.match(new X509Certificate(certPem).validTo, /2055/);
});

test('forgets idle hosts and keeps busy ones', async () => {
  const authority = await open();
  const idle = authority.contextFor('idle.test');
  const busy = authority.contextFor('busy.test');
  for (let i = 0; i < 300; i++) {
    authority.contextFor(`h${i}.test`);
    assert.equal(authority.contextFor('busy.test'), busy);
  }
  assert.notEqual(authority.contextFor('idle.test'), idle);
});
