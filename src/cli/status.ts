import type { Command } from 'commander';
import type { Status } from '../admin/control.js';
import { WebReplayError } from '../errors.js';
import { printable } from '../exchange/printable.js';
import { callDaemon } from './daemon-client.js';
import { addOptions, DAEMON_OPTIONS, settingsFrom } from './flags.js';

function describe(status: Status): string {
  const rows: [string, unknown][] = [
    ['version', status.version],
    ['mode', status.mode],
    ['cassette', status.cassette || '(default)'],
    ['recordings', status.recordings],
    ['hits', `${status.hits} (${status.looseHits} loose)`],
    ['misses', status.misses],
    ['recorded', status.recorded],
    ['forwarded', status.forwarded],
    ['errors', `${status.errors} (${status.storeErrors} in the store)`],
    ...status.workers.map(({ pid, cpuSeconds, memoryBytes, activeRequests }): [string, string] => [
      'worker',
      `pid ${pid}, ${cpuSeconds.toFixed(1)} s CPU, ${Math.round(memoryBytes / 2 ** 20)} MB, ${activeRequests} active`,
    ]),
  ];
  return rows.map(([name, value]) => printable(`${name.padEnd(11)} ${value}`)).join('\n');
}

export function define(program: Command): void {
  const command = program
    .command('status')
    .description("show a running daemon's mode and counters")
    .option('--json', 'print JSON');
  addOptions(command, DAEMON_OPTIONS).action(async ({ json }: { json?: boolean }) => {
    const status = await callDaemon<Status>(await settingsFrom(command), 'GET', 'status');
    if (!Array.isArray(status.workers))
      throw new WebReplayError(
        "What answers there is not webreplay. Name the daemon's port with --port.",
      );
    console.log(json ? JSON.stringify(status, null, 2) : describe(status));
  });
}
