import { closeSync } from 'node:fs';
import { isatty } from 'node:tty';

/** Returns a test for whether the terminal that this process started on has been closed. */
export function watchTerminal(): () => boolean {
  const descriptors = [0, 1, 2].filter((fd) => isatty(fd));
  const dead = (): number[] => descriptors.filter((fd) => !isatty(fd));
  // At exit Node restores a terminal's settings, and aborts if it can't. It skips a closed file.
  process.once('exit', () => dead().forEach(closeSync));
  return () => dead().length > 0;
}
