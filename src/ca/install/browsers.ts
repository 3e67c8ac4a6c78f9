import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import {
  type Action,
  type Anchor,
  type Change,
  type CommandLine,
  hasProgram,
  type Machine,
} from './change.js';

const NO_CERTUTIL =
  'This takes certutil. Install libnss3-tools (Debian, Ubuntu) or nss-tools (Fedora), or pass --no-browsers.';

interface Database {
  readonly browser: string;
  readonly dir: string;
}

/** On Linux, browsers keep their own trust, in NSS databases. Elsewhere they use the system's. */
export function browserChanges(action: Action, anchor: Anchor, machine: Machine): Change[] {
  if (machine.platform === 'darwin' || machine.platform === 'win32') return [];
  const hasCertutil = hasProgram('certutil', machine);
  const [usual, current] = chromiumDirs(machine);
  const databases = candidates(machine).filter(({ dir }) => isDatabase(dir));
  // A Chromium that has never run has no database yet, as in a CI job.
  if (action === 'install' && hasCertutil && !isDatabase(usual) && !isDatabase(current)) {
    databases.unshift({ browser: 'Chromium', dir: usual });
  }

  return databases.map(({ browser, dir }) => {
    const store = `${browser} (${dir})`;
    if (!hasCertutil) return { store, commands: [], obstacle: NO_CERTUTIL };
    return { store, commands: action === 'install' ? add(anchor, dir) : remove(anchor, dir) };
  });
}

function add({ name, path }: Anchor, dir: string): CommandLine[] {
  const insert = certutil(dir, '-A', '-t', 'C,,', '-n', name, '-i', path);
  if (isDatabase(dir)) return [insert];
  return [['mkdir', '-p', '-m', '700', dir], certutil(dir, '-N', '--empty-password'), insert];
}

function remove({ name }: Anchor, dir: string): CommandLine[] {
  const [program, ...args] = certutil(dir, '-L', '-n', name);
  const isThere = spawnSync(program, args, { stdio: 'ignore' }).status === 0;
  return isThere ? [certutil(dir, '-D', '-n', name)] : [];
}

function certutil(dir: string, ...args: string[]): CommandLine {
  return ['certutil', '-d', `sql:${dir}`, ...args];
}

/** Every version reads the first if it exists. Recent ones otherwise make the second. */
function chromiumDirs({ home, env }: Machine): [string, string] {
  const data = env.XDG_DATA_HOME || join(home, '.local/share');
  return [join(home, '.pki/nssdb'), join(data, 'pki/nssdb')];
}

function candidates(machine: Machine): Database[] {
  const { home, env } = machine;
  const sandboxes = [join(home, 'snap/chromium/current'), ...within(join(home, '.var/app'))];
  const chromium = [
    ...chromiumDirs(machine),
    ...sandboxes.flatMap((sandbox) =>
      ['.pki', '.local/share/pki', 'data/pki'].map((pki) => join(sandbox, pki, 'nssdb')),
    ),
  ];
  const firefox = [
    join(home, '.mozilla/firefox'),
    join(env.XDG_CONFIG_HOME || join(home, '.config'), 'mozilla/firefox'),
    join(home, 'snap/firefox/common/.mozilla/firefox'),
    join(home, '.var/app/org.mozilla.firefox/.mozilla/firefox'),
    join(home, '.var/app/org.mozilla.firefox/config/mozilla/firefox'),
  ].flatMap(within);
  return [
    ...chromium.map((dir) => ({ browser: 'Chromium', dir })),
    ...firefox.map((dir) => ({ browser: 'Firefox', dir })),
  ];
}

function isDatabase(dir: string): boolean {
  return existsSync(join(dir, 'cert9.db'));
}

function within(dir: string): string[] {
  try {
    return readdirSync(dir).map((name) => join(dir, name));
  } catch {
    return [];
  }
}
