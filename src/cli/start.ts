import type { Command } from 'commander';
import { WebReplayError } from '../errors.js';
import { banner } from './banner.js';
import { addOptions, PROXY_OPTIONS, settingsFrom } from './flags.js';
import { createLogger } from './logger.js';

/** Resolves at the first SIGINT or SIGTERM. A second one then ends the process at once. */
function stopSignal(): Promise<void> {
  return new Promise((resolve) => {
    const stop = (): void => {
      process.off('SIGINT', stop).off('SIGTERM', stop);
      resolve();
    };
    process.on('SIGINT', stop).on('SIGTERM', stop);
  });
}

async function start(command: Command): Promise<void> {
  const stopped = stopSignal();
  const settings = await settingsFrom(command);
  const { Daemon } = await import('../daemon.js');
  const daemon = new Daemon(settings, settings.logger ?? (await createLogger(settings.logLevel)));
  await daemon.start();
  console.log(banner(settings, daemon));
  await stopped;
  await daemon.stop();
  const { storeErrors } = daemon.broker.counts;
  if (storeErrors > 0)
    throw new WebReplayError(
      `${storeErrors} of the changes to the store failed. The log gives the cause.`,
    );
}

export function define(program: Command): void {
  const command = program
    .command('start')
    .description('run the proxy daemon (the default command)');
  addOptions(command, PROXY_OPTIONS).action(() => start(command));
}
