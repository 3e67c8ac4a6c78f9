import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Action, Anchor, Change, CommandLine, Machine } from './change.js';

const KEYCHAIN = '/Library/Keychains/System.keychain';

interface LinuxStore {
  readonly dir: string;
  readonly update: CommandLine;
  /** Where a plain update would leave links to a removed certificate. */
  readonly rebuild?: CommandLine;
}

const LINUX_STORES: readonly LinuxStore[] = [
  // Fedora, Arch, openSUSE, then Debian and Alpine
  { dir: 'etc/pki/ca-trust/source/anchors', update: ['update-ca-trust', 'extract'] },
  { dir: 'etc/ca-certificates/trust-source/anchors', update: ['update-ca-trust', 'extract'] },
  { dir: 'etc/pki/trust/anchors', update: ['update-ca-certificates'] },
  {
    dir: 'usr/local/share/ca-certificates',
    update: ['update-ca-certificates'],
    rebuild: ['update-ca-certificates', '--fresh'],
  },
];

/** The change to the operating system's own store. */
export function systemChange(action: Action, anchor: Anchor, machine: Machine): Change {
  if (machine.platform === 'win32') return windows(action, anchor);
  const change =
    machine.platform === 'darwin' ? macOs(action, anchor) : linux(action, anchor, machine);
  if (machine.isSuperuser) return change;
  return { ...change, commands: change.commands.map((command) => ['sudo', ...command]) };
}

function linux(action: Action, anchor: Anchor, { root }: Machine): Change {
  const store = 'The system store';
  const found = LINUX_STORES.find(({ dir }) => existsSync(join(root, dir)));
  if (!found) {
    if (action === 'uninstall') return { store, commands: [] };
    const obstacle = 'None was found. Install the ca-certificates package, or pass --no-system.';
    return { store, commands: [], obstacle };
  }
  const file = join(root, found.dir, `${anchor.name}.crt`);
  if (action === 'install') {
    return { store, commands: [['install', '-m', '644', anchor.path, file], found.update] };
  }
  if (!existsSync(file)) return { store, commands: [] };
  return { store, commands: [['rm', file], found.rebuild ?? found.update] };
}

function macOs(action: Action, { path, sha1 }: Anchor): Change {
  const commands: CommandLine[] =
    action === 'install'
      ? [['security', 'add-trusted-cert', '-d', '-r', 'trustRoot', '-k', KEYCHAIN, path]]
      : [
          ['security', 'remove-trusted-cert', '-d', path],
          ['security', 'delete-certificate', '-Z', sha1, KEYCHAIN],
        ];
  return { store: 'The System keychain', commands };
}

function windows(action: Action, { path, sha1 }: Anchor): Change {
  const args = action === 'install' ? ['-addstore', 'Root', path] : ['-delstore', 'Root', sha1];
  return { store: 'Your trusted root certificates', commands: [['certutil', '-user', ...args]] };
}
