import assert from 'node:assert/strict';
import { generateKeyPairSync, X509Certificate } from 'node:crypto';
import { test } from 'node:test';
import { createServer, rootCertificates } from 'node:tls';
import { clientCertificate, fileWith, mutualTlsOrigin } from '../support/client-certificate.js';
import { startForwardProxy } from '../support/forward-proxy.js';
import { serve, startOrigin } from '../support/origin.js';
import { originCertificate } from '../support/origin-certificate.js';
import { exec } from '../support/tools.js';
import { resolveAllTo, startUpstream } from '../support/upstream.js';

const secureOrigin = (t, options) =>
  startOrigin(t, (req, res) => res.end(`${req.socket.servername}`), {
    protocol: 'https',
    ...options,
  });

/** Asks from a new process, for the settings that Node reads only as it starts. */
function askWithEnv(url, settings, env) {
  const module = new URL('../../dist/upstream/upstream.js', import.meta.url);
  const script = `const { Upstream } = await import('${module}');
    const upstream = await Upstream.create(${JSON.stringify({ ...settings, upstreamTimeout: 30_000 })}, () => undefined);
    const request = { method: 'GET', uri: '${url}', headers: [], body: Buffer.alloc(0) };
    console.log(await upstream.request(request).then((r) => r.statusCode, (e) => e.message));`;
  return exec(process.execPath, ['--input-type=module', '-e', script], { env });
}

test('an untrusted origin gets no request, until --insecure', async (t) => {
  const origin = await secureOrigin(t);
  const strict = await startUpstream(t, { upstreamCa: [] });
  await assert.rejects(
    strict.ask(origin.url),
    /is not trusted .* --upstream-ca, or use --insecure/,
  );
  assert.equal(origin.requests.length, 0);
  const lax = await startUpstream(t, { upstreamCa: [], insecure: true });
  assert.equal((await lax.ask(origin.url)).statusCode, 200);
});

test('the name is sent and verified, also once another name has a session there', async (t) => {
  const origin = await secureOrigin(t);
  resolveAllTo(t, '127.0.0.1');
  const { ask } = await startUpstream(t);
  assert.equal((await ask(`https://localhost:${origin.port}/`)).text, 'localhost');
  assert.equal((await ask(origin.url)).text, 'false');
  await assert.rejects(ask(`https://other.test:${origin.port}/`), /is for another host name/);
});

test('a tunnel can be verified TLS, with the name and protocol that its client asked for', async (t) => {
  const options = { ...originCertificate(), ALPNProtocols: ['mqtt'], allowHalfOpen: true };
  const server = createServer(options, (socket) => {
    socket.resume().on('end', () => socket.end(`${socket.servername} ${socket.alpnProtocol}`));
  });
  const { port } = await serve(t, server);
  const { upstream } = await startUpstream(t);
  const socket = await upstream.connect('127.0.0.1', port, {
    servername: 'localhost',
    alpn: 'mqtt',
  });
  assert.equal(`${Buffer.concat(await socket.end().toArray())}`, 'localhost mqtt');
  await assert.rejects(
    upstream.connect('127.0.0.1', port, { servername: 'a.test' }),
    /another host/,
  );
});

test('an IPv6 origin is verified by its address', async (t) => {
  const origin = await secureOrigin(t, { host: '::1' });
  assert.equal((await (await startUpstream(t)).ask(origin.url)).statusCode, 200);
});

test('--upstream-ca takes a bundle, or DER', async (t) => {
  const origin = await secureOrigin(t);
  const { cert } = originCertificate();
  for (const content of [`# two\n${rootCertificates[0]}\n${cert}`, new X509Certificate(cert).raw]) {
    const { ask } = await startUpstream(t, { upstreamCa: [fileWith(content)] });
    assert.equal((await ask(origin.url)).statusCode, 200);
  }
});

test('--upstream-ca adds to NODE_EXTRA_CA_CERTS, and proxy variables are ignored', async (t) => {
  const [origin, proxy] = [await secureOrigin(t), await startForwardProxy(t)];
  const { stdout } = await askWithEnv(
    origin.url,
    { upstreamCa: [fileWith(rootCertificates[0])] },
    {
      NODE_EXTRA_CA_CERTS: originCertificate().file,
      NODE_USE_ENV_PROXY: '1',
      HTTP_PROXY: proxy.url,
      HTTPS_PROXY: proxy.url,
    },
  );
  assert.deepEqual([stdout, proxy.connections], ['200\n', 0]);
});

test('NODE_TLS_REJECT_UNAUTHORIZED does not turn verification off', async (t) => {
  const env = { NODE_TLS_REJECT_UNAUTHORIZED: '0' };
  const { stdout } = await askWithEnv((await secureOrigin(t)).url, { upstreamCa: [] }, env);
  assert.match(stdout, /is not trusted/);
});

test('a client certificate comes from two files or one', async (t) => {
  const origin = await mutualTlsOrigin(t);
  const { key, cert } = originCertificate();
  for (const settings of [clientCertificate(), { clientCert: fileWith(key + cert) }]) {
    const { ask } = await startUpstream(t, settings);
    assert.equal((await ask(origin.url)).text, 'hello test origin');
  }
});

for (const maxVersion of ['TLSv1.2', 'TLSv1.3']) {
  test(`an origin that wants a client certificate says so over ${maxVersion}`, async (t) => {
    const origin = await mutualTlsOrigin(t, { maxVersion });
    await assert.rejects((await startUpstream(t)).ask(origin.url), /--client-cert/);
  });
}

test('a file that will not do is named at the start, with its cause', async (t) => {
  const { file, key, cert } = originCertificate();
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const keyFile = (options) =>
    fileWith(privateKey.export({ type: 'pkcs8', format: 'pem', ...options }));
  const locked = keyFile({ cipher: 'aes-128-cbc', passphrase: 'secret' });
  const cases = [
    [{ upstreamCa: [`${file}.missing`] }, /--upstream-ca file .*missing can't be read \(ENOENT\)/],
    [{ upstreamCa: [fileWith('')] }, /damaged certificate, or none/],
    [{ upstreamCa: [fileWith(cert + cert.slice(0, 300))] }, /damaged certificate, or none/],
    [{ clientCert: fileWith(key) }, /--client-cert file .* or none/],
    [{ clientCert: file }, /has no private key/],
    [{ clientKey: fileWith(key) }, /--client-key needs its certificate/],
    [{ clientCert: file, clientKey: keyFile() }, /does not fit/],
    [{ clientCert: file, clientKey: locked }, /has a passphrase/],
  ];
  for (const [settings, message] of cases)
    await assert.rejects(startUpstream(t, settings), message);
});
