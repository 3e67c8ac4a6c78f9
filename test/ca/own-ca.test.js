import assert from 'node:assert/strict';
import { copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { Authority } from '../../dist/ca/authority.js';
import { handshake } from '../support/handshake.js';
import { openssl, ownCa, verifyStrictly } from '../support/openssl.js';
import { needs } from '../support/tools.js';

const YEAR = 365 * 86_400_000;
const read = (dir, name) => readFileSync(join(dir, name), 'utf8');

describe("the user's own CA works", needs('openssl'), () => {
  const kinds = {
    'with an RSA key': { key: ['rsa:2048'] },
    'with an EC key': { key: ['ec', '-pkeyopt', 'ec_paramgen_curve:P-384'] },
    'with a non-ASCII subject': { subject: '/C=DE/O=Müller 株式会社/CN=Prüf-CA+OU=Ünit' },
    'with a key id that is no hash': { extra: ['-addext', 'subjectKeyIdentifier=00:ff:01'] },
  };
  for (const [name, options] of Object.entries(kinds)) {
    test(name, async () => {
      const authority = await Authority.open(await ownCa(options));
      const leaf = await handshake(authority, 'a.test');
      assert.match(await verifyStrictly(leaf, authority.certPath), /OK/);
    });
  }

  test('as an intermediate, for clients that trust only its root', async () => {
    const root = await ownCa({ subject: '/CN=Root' });
    const extra = ['-CA', join(root, 'ca.crt'), '-CAkey', join(root, 'ca.key')];
    const authority = await Authority.open(await ownCa({ extra }));
    const leaf = await handshake(authority, 'a.test', { ca: read(root, 'ca.crt') });
    assert.equal(leaf.issuer, 'CN=Own CA');
  });

  test('with CRLF and its key in ca.crt too, which is never passed on', async () => {
    const dir = await ownCa();
    const cert = read(dir, 'ca.crt');
    writeFileSync(join(dir, 'ca.crt'), (read(dir, 'ca.key') + cert).replaceAll('\n', '\r\n'));
    assert.equal((await Authority.open(dir)).certPem, cert);
  });
});

describe('a CA is refused with the reason, and left alone', needs('openssl'), () => {
  async function assertRefused(dir, message) {
    const files = () => readdirSync(dir).map((name) => [name, read(dir, name)]);
    const before = files();
    await assert.rejects(Authority.open(dir), { name: 'WebReplayError', message });
    assert.deepEqual(files(), before);
  }

  const empty = (name) => (dir) => writeFileSync(join(dir, name), '');
  const remove = (name) => (dir) => rmSync(join(dir, name));
  const swapKey = async (dir) => copyFileSync(join(await ownCa(), 'ca.key'), join(dir, 'ca.key'));
  const encrypt = async (dir) => {
    const input = read(dir, 'ca.key');
    await openssl(['pkey', '-aes128', '-passout', 'pass:abcd', '-out', 'ca.key'], {
      input,
      cwd: dir,
    });
  };
  for (const [name, damage, message] of [
    ['an empty certificate', empty('ca.crt'), /ca\.crt holds no readable PEM certificate/],
    ['an empty key', empty('ca.key'), /ca\.key holds no readable PEM private key/],
    ['a lost key', remove('ca.key'), /ca\.key is missing/],
    ['a lost certificate', remove('ca.crt'), /ca\.crt is missing/],
    ["a key that doesn't fit", swapKey, /ca\.key is not the key of/],
    ['an encrypted key', encrypt, /needs a passphrase/],
  ]) {
    test(name, async () => {
      const dir = await ownCa();
      await damage(dir);
      await assertRefused(dir, message);
    });
  }

  for (const [name, options, message] of [
    ['a certificate that is no CA', { isCa: false }, /may not sign certificates/],
    ['a short RSA key', { key: ['rsa:1024'] }, /2048 bits or more/],
    ['an Ed25519 key', { key: ['ed25519'] }, /key that browsers refuse/],
  ]) {
    test(name, async () => assertRefused(await ownCa(options), message));
  }

  for (const [name, shift, message] of [
    ['an expired one', YEAR, /ca\.crt expired on \d{4}-\d\d-\d\d\. Renew it/],
    ['one from the future', -YEAR, /not valid before .* Check the clock/],
  ]) {
    test(name, async (t) => {
      const dir = await ownCa();
      const now = Date.now() + shift;
      t.mock.method(Date, 'now', () => now);
      await assertRefused(dir, message);
    });
  }
});
