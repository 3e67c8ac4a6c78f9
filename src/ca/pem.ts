const CERTIFICATE = /-----BEGIN CERTIFICATE-----[A-Za-z0-9+/=\s]+-----END CERTIFICATE-----/g;

/** The certificates in a PEM text, each ending in a line break. Keys and comments are left out. */
export function certificatesIn(text: string): string[] {
  return (text.match(CERTIFICATE) ?? []).map((pem) => `${pem.replaceAll('\r', '')}\n`);
}

export function certificateToPem(der: Buffer): string {
  const lines = der.toString('base64').replace(/.{1,64}/g, '$&\n');
  return `-----BEGIN CERTIFICATE-----\n${lines}-----END CERTIFICATE-----\n`;
}

export function certificateToDer(pem: string): Buffer {
  return Buffer.from(pem.replace(/-----[A-Z ]+-----/g, ''), 'base64');
}
