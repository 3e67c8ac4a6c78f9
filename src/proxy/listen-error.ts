import { codeOf, messageOf, WebReplayError } from '../errors.js';

export function listenError(cause: unknown, host: string, port: number): WebReplayError {
  return new WebReplayError(describe(cause, host, port), { cause });
}

function describe(error: unknown, host: string, port: number): string {
  switch (codeOf(error)) {
    case 'EADDRINUSE':
      return `Port ${port} is in use. Choose another with --port, or --port 0 for any free one.`;
    case 'EACCES':
      return `This user may not listen on port ${port}. Choose one above 1023 with --port.`;
    case 'EADDRNOTAVAIL':
    case 'EAFNOSUPPORT':
    case 'EINVAL':
    case 'ENOTFOUND':
    case 'EAI_AGAIN':
      return `${host} is not an address of this machine. Choose another with --host, such as 127.0.0.1.`;
    default:
      return `Can't listen on ${host}, port ${port} (${messageOf(error)}). Check --host and --port.`;
  }
}
