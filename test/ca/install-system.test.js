import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { systemChange } from '../../dist/ca/install/system.js';
import { scratch } from '../support/scratch.js';

const anchor = { path: '/certs/ca.crt', name: 'webreplay-ab', sha1: 'AB12' };

function lines(action, machine) {
  const change = systemChange(action, anchor, { platform: 'linux', isSuperuser: true, ...machine });
  return change.commands.map((command) => command.join(' '));
}

for (const [system, folder, update, rebuild = update] of [
  [
    'Debian',
    'usr/local/share/ca-certificates',
    'update-ca-certificates',
    'update-ca-certificates --fresh',
  ],
  ['Fedora', 'etc/pki/ca-trust/source/anchors', 'update-ca-trust extract'],
  ['Arch', 'etc/ca-certificates/trust-source/anchors', 'update-ca-trust extract'],
  ['openSUSE', 'etc/pki/trust/anchors', 'update-ca-certificates'],
]) {
  test(`installs into and removes from the store of ${system}`, () => {
    const root = scratch();
    mkdirSync(join(root, folder), { recursive: true });
    const file = join(root, folder, 'webreplay-ab.crt');
    assert.deepEqual(lines('install', { root }), [`install -m 644 /certs/ca.crt ${file}`, update]);
    assert.deepEqual(lines('uninstall', { root }), []);
    writeFileSync(file, '');
    const asUser = lines('uninstall', { root, isSuperuser: false });
    assert.deepEqual(asUser, [`sudo rm ${file}`, `sudo ${rebuild}`]);
  });
}

test('a Linux without a store gets advice', () => {
  const { obstacle } = systemChange('install', anchor, { platform: 'linux', root: scratch() });
  assert.match(obstacle, /ca-certificates package/);
});

test('macOS gets the CA in its System keychain', () => {
  const mac = { platform: 'darwin', isSuperuser: false };
  const keychain = '/Library/Keychains/System.keychain';
  assert.deepEqual(lines('install', mac), [
    `sudo security add-trusted-cert -d -r trustRoot -k ${keychain} /certs/ca.crt`,
  ]);
  assert.deepEqual(lines('uninstall', mac), [
    'sudo security remove-trusted-cert -d /certs/ca.crt',
    `sudo security delete-certificate -Z AB12 ${keychain}`,
  ]);
});

test("Windows gets the CA in the user's own store, which needs no administrator", () => {
  const windows = { platform: 'win32', isSuperuser: false };
  assert.deepEqual(lines('install', windows), ['certutil -user -addstore Root /certs/ca.crt']);
  assert.deepEqual(lines('uninstall', windows), ['certutil -user -delstore Root AB12']);
});
