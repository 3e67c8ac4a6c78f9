import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

export type Action = 'install' | 'uninstall';
export type CommandLine = readonly [program: string, ...args: string[]];

/** The certificate to trust. */
export interface Anchor {
  /** A PEM file with this certificate alone. */
  readonly path: string;
  /** Its name in the stores. It differs for each CA, so that several can be installed. */
  readonly name: string;
  /** In hex. macOS and Windows find certificates by it. */
  readonly sha1: string;
}

export interface Machine {
  readonly platform: NodeJS.Platform;
  /** Of the file system. */
  readonly root: string;
  readonly home: string;
  readonly isSuperuser: boolean;
  readonly env: Readonly<Record<string, string | undefined>>;
}

/** What it takes to add the CA to one trust store, or to remove it. */
export interface Change {
  readonly store: string;
  /** None if there is nothing to do. */
  readonly commands: readonly CommandLine[];
  /** Why it can't be done, and the way out. */
  readonly obstacle?: string;
}

export function hasProgram(name: string, { env }: Machine): boolean {
  return (env.PATH ?? '').split(delimiter).some((dir) => dir && existsSync(join(dir, name)));
}
