import { WebReplayProxy } from '../../dist/index.js';
import { originCertificate } from './origin-certificate.js';
import { scratch } from './scratch.js';
import { sharedCaDir } from './shared-ca.js';

/** Starts a proxy in this process on a free port. It trusts the test origins, and ends with the test. */
export async function startProxy(t, options = {}) {
  const proxy = new WebReplayProxy({
    dir: scratch(),
    caDir: sharedCaDir(),
    upstreamCa: originCertificate().file,
    ...options,
  });
  await proxy.start(0);
  t.after(() => proxy.stop());
  return proxy;
}
