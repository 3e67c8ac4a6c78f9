import type { SecureContext } from 'node:tls';
import { type CheckedCa, checkCa } from './check.js';
import { type CaFiles, loadCaFiles } from './folder.js';
import { Leaves } from './leaves.js';

/** The certificate authority that clients trust, and that vouches for every intercepted host. */
export class Authority {
  /** Absolute. */
  readonly certPath: string;
  /** Safe to publish: it holds no key, even where the file does. */
  readonly certPem: string;
  readonly #ca: CheckedCa;
  #leaves: Leaves | undefined;

  /** Opens the CA in a folder, and makes one there if it has none. */
  static async open(dir: string): Promise<Authority> {
    return Authority.of(await loadCaFiles(dir));
  }

  /** From files that were read already, as a worker gets them from its supervisor. */
  static of(files: CaFiles): Authority {
    return new Authority(files.certPath, checkCa(files));
  }

  private constructor(certPath: string, ca: CheckedCa) {
    this.certPath = certPath;
    this.certPem = ca.certificates.join('');
    this.#ca = ca;
  }

  /** What a TLS server needs to pass for this host name or IP address. */
  contextFor(host: string): SecureContext {
    this.#leaves ??= new Leaves(this.#ca);
    return this.#leaves.contextFor(host);
  }
}
