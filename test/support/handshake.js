import { once } from 'node:events';
import net from 'node:net';
import tls from 'node:tls';

/** The certificate that an authority shows for a host, once a client has verified it. */
export async function handshake(authority, host, { ca = authority.certPem, as = host } = {}) {
  const server = net.createServer((socket) => {
    const secureContext = authority.contextFor(host);
    new tls.TLSSocket(socket, { isServer: true, secureContext }).on('error', () => {}).resume();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const socket = net.connect(server.address().port, '127.0.0.1');
  const client = tls.connect({ socket, host: as, ca });
  try {
    await once(client, 'secureConnect');
    return client.getPeerX509Certificate();
  } finally {
    client.destroy();
    server.close();
  }
}
