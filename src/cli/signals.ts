// The signals that a daemon takes.
import { watchTerminal } from '../service/terminal.js';

/** Under `npm start` one Ctrl-C arrives twice: from the terminal, and passed on by npm. */
const ECHO_MS = 200;

export interface Signals {
  /** Resolves when the daemon should stop. A further SIGINT or SIGTERM then ends it at once. */
  readonly stopped: Promise<void>;
  /** Called for SIGHUP. */
  onReload?: () => void;
}

export function takeSignals(): Signals {
  const terminalIsGone = watchTerminal();
  const signals: Signals = {
    stopped: new Promise((resolve) => {
      const stop = (): void => {
        setTimeout(() => process.off('SIGINT', stop).off('SIGTERM', stop), ECHO_MS).unref();
        resolve();
      };
      process.on('SIGINT', stop).on('SIGTERM', stop);
      // SIGHUP is also how a terminal says that it was closed.
      process.on('SIGHUP', () => (terminalIsGone() ? stop() : signals.onReload?.()));
    }),
  };
  return signals;
}
