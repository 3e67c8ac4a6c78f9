import { createHash, type KeyObject, randomBytes, randomInt, sign } from 'node:crypto';
import { isIP, isIPv4 } from 'node:net';
import * as der from './der.js';
import { certificateToDer, certificateToPem } from './pem.js';

export const DAY = 86_400_000;
/** For clients whose clock is behind, or is set to the wrong time zone. */
const BACKDATE = 2 * DAY;
const CA_LIFETIME = 3650 * DAY;
const LEAF_LIFETIME = 30 * DAY;
/** RFC 5280, appendix A.1. */
const MAX_COMMON_NAME = 64;

const OID = {
  commonName: '2.5.4.3',
  organization: '2.5.4.10',
  subjectKeyId: '2.5.29.14',
  keyUsage: '2.5.29.15',
  subjectAltName: '2.5.29.17',
  basicConstraints: '2.5.29.19',
  authorityKeyId: '2.5.29.35',
  extendedKeyUsage: '2.5.29.37',
  serverAuth: '1.3.6.1.5.5.7.3.1',
  rsaWithSha256: '1.2.840.113549.1.1.11',
  ecdsaWithSha256: '1.2.840.10045.4.3.2',
};

export interface Issuer {
  readonly name: der.Asn1;
  readonly keyId: Buffer | undefined;
  readonly key: KeyObject;
}

interface Subject {
  readonly name: der.Asn1;
  /** A SubjectPublicKeyInfo, in DER. */
  readonly publicKey: Buffer;
  readonly lifetime: number;
  readonly extensions: der.Asn1[];
}

/** A self-signed CA certificate. Trust stores file CAs by name, so each gets a name of its own. */
export function caCertificate(key: KeyObject, publicKey: Buffer): string {
  const keyId = keyIdOf(publicKey);
  const name = nameOf(`webreplay CA ${keyId.toString('hex', 0, 4)}`);
  const extensions = [
    criticalExtension(OID.basicConstraints, der.sequence(der.yes(), der.integer(Buffer.of(0)))),
    // keyCertSign and cRLSign
    criticalExtension(OID.keyUsage, der.bits(Buffer.of(0b0000_0110), 1)),
  ];
  return issue({ name, keyId, key }, { name, publicKey, lifetime: CA_LIFETIME, extensions });
}

/** A server certificate for an ASCII host name, or an IP address without brackets. */
export function leafCertificate(issuer: Issuer, host: string, publicKey: Buffer): string {
  const name = nameOf(host.length <= MAX_COMMON_NAME ? host : 'webreplay');
  const extensions = [
    criticalExtension(OID.basicConstraints, der.sequence()),
    // digitalSignature
    criticalExtension(OID.keyUsage, der.bits(Buffer.of(0b1000_0000), 7)),
    extension(OID.extendedKeyUsage, der.sequence(der.oid(OID.serverAuth))),
    extension(OID.subjectAltName, der.sequence(...altNamesOf(host))),
  ];
  return issue(issuer, { name, publicKey, lifetime: LEAF_LIFETIME, extensions });
}

/** Copies the CA's name and key id as they are stored, since verifiers compare their bytes. */
export function issuerOf(certPem: string, key: KeyObject): Issuer {
  const fields = der.childrenOf(der.childrenOf(der.decode(certificateToDer(certPem)))[0]);
  // Only version 3 has the extensions that make a CA, so the fields are those of `issue`.
  const name = fields[5] as der.Asn1;
  const wanted = der.oid(OID.subjectKeyId).value;
  const stored = der
    .childrenOf(der.childrenOf(fields.at(-1))[0])
    .map(der.childrenOf)
    .find(([id]) => id?.value === wanted);
  const keyId = stored && der.bytesOf(der.decode(der.bytesOf(stored.at(-1))));
  return { name, keyId, key };
}

/** node-forge lays out the certificate (RFC 5280, 4.1). node:crypto signs it, 50 times as fast. */
function issue(issuer: Issuer, subject: Subject): string {
  const algorithm =
    issuer.key.asymmetricKeyType === 'ec'
      ? der.sequence(der.oid(OID.ecdsaWithSha256))
      : der.sequence(der.oid(OID.rsaWithSha256), der.nothing());
  const extensions = [
    ...subject.extensions,
    extension(OID.subjectKeyId, der.octets(keyIdOf(subject.publicKey))),
  ];
  if (issuer.keyId) {
    extensions.push(extension(OID.authorityKeyId, der.sequence(der.tagged(0, issuer.keyId))));
  }
  const now = Date.now();
  const toBeSigned = der.sequence(
    der.tagged(0, [der.integer(Buffer.of(2))]),
    der.integer(serialNumber()),
    algorithm,
    issuer.name,
    der.sequence(der.time(now - BACKDATE), der.time(now + subject.lifetime)),
    subject.name,
    der.decode(subject.publicKey),
    der.tagged(3, [der.sequence(...extensions)]),
  );
  const signature = sign('sha256', der.encode(toBeSigned), issuer.key);
  return certificateToPem(der.encode(der.sequence(toBeSigned, algorithm, der.bits(signature))));
}

/** A first byte of 0 is not minimal DER, and one from 0x80 up is negative. Go refuses both. */
function serialNumber(): Buffer {
  return Buffer.concat([Buffer.of(randomInt(0x01, 0x80)), randomBytes(15)]);
}

/** RFC 7093, 2. */
function keyIdOf(publicKey: Buffer): Buffer {
  return createHash('sha256').update(publicKey).digest().subarray(0, 20);
}

function nameOf(commonName: string): der.Asn1 {
  const part = (id: string, text: string) => der.set(der.sequence(der.oid(id), der.utf8(text)));
  return der.sequence(part(OID.organization, 'webreplay'), part(OID.commonName, commonName));
}

function altNamesOf(host: string): der.Asn1[] {
  const dnsName = (name: string) => der.tagged(2, Buffer.from(name));
  if (!isIP(host)) return [dnsName(host)];
  const address = isIPv4(host) ? Buffer.from(host.split('.').map(Number)) : ipv6Bytes(host);
  // Through a proxy, https-proxy-agent (and so npm) forgets an IP address and checks for localhost.
  return [der.tagged(7, address), dnsName('localhost')];
}

function ipv6Bytes(address: string): Buffer {
  // URL turns a dotted tail, as in ::ffff:1.2.3.4, into hex groups.
  const plain = new URL(`http://[${address.replace(/%.*/, '')}]`).hostname.slice(1, -1);
  const [head = '', tail = ''] = plain
    .split('::')
    .map((half) => half.replace(/(\w+):?/g, (_, group: string) => group.padStart(4, '0')));
  return Buffer.from(head + tail.padStart(32 - head.length, '0'), 'hex');
}

function extension(id: string, content: der.Asn1): der.Asn1 {
  return der.sequence(der.oid(id), der.octets(der.encode(content)));
}

function criticalExtension(id: string, content: der.Asn1): der.Asn1 {
  return der.sequence(der.oid(id), der.yes(), der.octets(der.encode(content)));
}
