import { createCipheriv } from 'node:crypto';

const MIB = Buffer.alloc(1 << 20);

/** The same bytes for the same seed, with no pattern that anything could exploit. */
export function* blob(mebibytes, seed) {
  const cipher = createCipheriv('aes-128-ctr', Buffer.alloc(16, seed), Buffer.alloc(16));
  for (let i = 0; i < mebibytes; i++) yield cipher.update(MIB);
}
