import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import tls from 'node:tls';
import { codeOf, messageOf, UsageError, WebReplayError } from '../errors.js';
import type { Settings } from '../options/settings.js';

const PEM_CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]*(-----END CERTIFICATE-----)?/g;

export type TlsFiles = Pick<Settings, 'upstreamCa' | 'clientCert' | 'clientKey'>;

/**
 * Checks the files now, and returns a getter for the one context that all origins share. That is
 * built on first use, since parsing the default roots would slow every start.
 */
export async function loadTlsContext(files: TlsFiles): Promise<() => tls.SecureContext> {
  const added: string[] = [];
  for (const path of files.upstreamCa) {
    added.push(...(await readCertificates('--upstream-ca', path)).map(String));
  }
  const identity = await readIdentity(files);
  let context: tls.SecureContext | undefined;
  return () => {
    const ca = context || added.length === 0 ? undefined : [...defaultRoots(), ...added];
    context ??= tls.createSecureContext({ ...identity, ca });
    return context;
  };
}

/** Giving Node any `ca` drops all that it trusts by default, so those are given again. */
function defaultRoots(): readonly string[] {
  const { getCACertificates } = tls as { getCACertificates?: () => string[] };
  if (getCACertificates) return getCACertificates();
  const extra = process.env.NODE_EXTRA_CA_CERTS;
  try {
    return extra ? [...tls.rootCertificates, readFileSync(extra, 'latin1')] : tls.rootCertificates;
  } catch {
    // Node has already warned about that file.
    return tls.rootCertificates;
  }
}

async function readIdentity({
  clientCert,
  clientKey,
}: TlsFiles): Promise<tls.SecureContextOptions> {
  if (clientCert === undefined) {
    if (clientKey === undefined) return {};
    throw new UsageError('--client-key needs its certificate; give that with --client-cert.');
  }
  const chain = await readCertificates('--client-cert', clientCert);
  const key = await readKey(clientKey ? '--client-key' : '--client-cert', clientKey ?? clientCert);
  if (!chain[0]?.checkPrivateKey(key)) {
    throw new WebReplayError(
      `The key in ${clientKey ?? clientCert} does not fit the first certificate in ${clientCert}; give the matching one with --client-key.`,
    );
  }
  const identity = { cert: chain.join(''), key: key.export({ type: 'pkcs8', format: 'pem' }) };
  try {
    tls.createSecureContext(identity);
  } catch (error) {
    throw new WebReplayError(
      `TLS can't use the certificate in ${clientCert} (${codeOf(error) ?? messageOf(error)}); give another with --client-cert.`,
    );
  }
  return identity;
}

async function readCertificates(flag: string, path: string): Promise<X509Certificate[]> {
  const bytes = await read(flag, path);
  try {
    const blocks = bytes.toString('latin1').match(PEM_CERTIFICATE) ?? [bytes];
    return blocks.map((block) => new X509Certificate(block));
  } catch {
    throw new WebReplayError(
      `The ${flag} file ${path} has a damaged certificate, or none; give a PEM file with BEGIN CERTIFICATE in it.`,
    );
  }
}

async function readKey(flag: string, path: string): Promise<KeyObject> {
  const bytes = await read(flag, path);
  if (/BEGIN ENCRYPTED|Proc-Type: 4,ENCRYPTED/.test(bytes.toString('latin1'))) {
    throw new WebReplayError(
      `The key in ${path} has a passphrase; give --client-key a copy without one, made by openssl pkey.`,
    );
  }
  try {
    return createPrivateKey(bytes);
  } catch {
    throw new WebReplayError(
      `The ${flag} file ${path} has no private key; give a PEM file with one to --client-key.`,
    );
  }
}

async function read(flag: string, path: string): Promise<Buffer> {
  try {
    return await readFile(path);
  } catch (error) {
    throw new WebReplayError(
      `The ${flag} file ${path} can't be read (${codeOf(error)}); check its path and permissions.`,
    );
  }
}
