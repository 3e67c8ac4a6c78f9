import { generateKeyPairSync } from 'node:crypto';
import { createRequire } from 'node:module';
import { createSecureContext, type SecureContext } from 'node:tls';
import { domainToASCII } from 'node:url';
import type * as lru from 'lru-cache';
import { DAY, type Issuer, issuerOf, leafCertificate } from './certificate.js';
import type { CheckedCa } from './check.js';

/** Each holds native memory, which the garbage collector doesn't see. */
const MAX_LEAVES = 500;
const RENEW_AFTER = DAY;

interface Leaf {
  readonly context: SecureContext;
  readonly issuedAt: number;
}

/** The server certificates of one CA: made on demand, all on one key that never reaches disk. */
export class Leaves {
  readonly #cache: lru.LRUCache<string, Leaf>;
  readonly #issuer: Issuer;
  readonly #chain: string;
  // Handshakes sign with this key, and P-256 does so many times faster than RSA.
  readonly #pair = generateKeyPairSync('ec', {
    namedCurve: 'prime256v1',
    publicKeyEncoding: { type: 'spki', format: 'der' },
    privateKeyEncoding: { type: 'sec1', format: 'pem' },
  });

  constructor(ca: CheckedCa) {
    const { LRUCache } = createRequire(import.meta.url)('lru-cache') as typeof lru;
    this.#cache = new LRUCache({ max: MAX_LEAVES });
    this.#issuer = issuerOf(ca.certificates[0], ca.key);
    this.#chain = ca.isRoot ? '' : ca.certificates.join('');
  }

  contextFor(host: string): SecureContext {
    // By the wall clock, as clients judge it: it runs on while a laptop sleeps, and can be set back.
    const now = Date.now();
    const known = this.#cache.get(host);
    if (known && Math.abs(now - known.issuedAt) < RENEW_AFTER) return known.context;

    const cert = leafCertificate(this.#issuer, certifiedName(host), this.#pair.publicKey);
    // Without `ca`, Node loads all of its root certificates, which a server has no use for.
    const context = createSecureContext({
      key: this.#pair.privateKey,
      cert: cert + this.#chain,
      ca: [],
    });
    this.#cache.set(host, { context, issuedAt: now });
    return context;
  }
}

/** The host as a client compares it with the certificate. */
function certifiedName(host: string): string {
  const name = host.toLowerCase().replace(/^\[|\]$|\.$/g, '');
  return /^[!-~]+$/.test(name) ? name : domainToASCII(name) || 'invalid';
}
