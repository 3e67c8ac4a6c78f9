import assert from 'node:assert/strict';
import { test } from 'node:test';
import tls from 'node:tls';
import { secureTunnel } from '../support/client.js';
import { startListener } from '../support/listener.js';
import { originCertificate } from '../support/origin-certificate.js';
import { exec, needs, until } from '../support/tools.js';
import { listenTo } from '../support/wire.js';

async function assertToldOnce(proxy) {
  await until(() => proxy.listener.connections === 0);
  assert.equal(proxy.logged.length, 1, proxy.logged.join('\n'));
  assert.match(proxy.logged[0], /a\.test.*not trust the webreplay CA.*webreplay ca install/);
  assert.ok(proxy.logged[0].includes(proxy.caPath));
}

for (const version of ['1.2', '1.3']) {
  test(`curl without the CA, over TLS ${version}, gets one log line`, needs('curl'), async (t) => {
    const proxy = await startListener(t);
    const args = ['-x', `127.0.0.1:${proxy.port}`, '--tls-max', version, 'https://a.test/'];
    for (let i = 0; i < 3; i++) assert.equal((await exec('curl', args)).code, 60);
    await assertToldOnce(proxy);
  });

  test(`Node without the CA, over TLS ${version}, gets one log line`, async (t) => {
    const proxy = await startListener(t);
    const options = { ca: originCertificate().cert, maxVersion: `TLSv${version}` };
    for (let i = 0; i < 3; i++)
      await assert.rejects(secureTunnel(proxy, 'https://a.test', options), /certificate/);
    await assertToldOnce(proxy);
  });
}

test('a client that takes the proxy for an https:// one is named in the log', async (t) => {
  const proxy = await startListener(t);
  await listenTo(tls.connect(proxy.port, '127.0.0.1')).closed;
  assert.match(proxy.logged[0], /spoke TLS.*http:\/\//);
});
