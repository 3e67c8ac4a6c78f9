import { promisify } from 'node:util';
import grpc from '@grpc/grpc-js';
import { originCertificate } from './origin-certificate.js';
import { caPem } from './round-trip.js';

function method(name, requestStream, responseStream) {
  const [serialize, deserialize] = [(text) => Buffer.from(text), (bytes) => `${bytes}`];
  return {
    path: `/test.Words/${name}`,
    requestStream,
    responseStream,
    requestSerialize: serialize,
    responseSerialize: serialize,
    requestDeserialize: deserialize,
    responseDeserialize: deserialize,
  };
}

/** A service whose messages are plain strings, with a method of each kind. */
const WORDS = {
  one: method('One', false, false),
  down: method('Down', false, true),
  up: method('Up', true, false),
  chat: method('Chat', true, true),
};
const Client = grpc.makeGenericClientConstructor(WORDS, 'Words');

export function metadata(entries) {
  const result = new grpc.Metadata();
  for (const [name, value] of Object.entries(entries)) result.add(name, value);
  return result;
}

export async function grpcOrigin(t, handlers, { secure }) {
  const { key, cert } = originCertificate();
  const pair = { private_key: Buffer.from(key), cert_chain: Buffer.from(cert) };
  const credentials = secure
    ? grpc.ServerCredentials.createSsl(null, [pair])
    : grpc.ServerCredentials.createInsecure();
  const server = new grpc.Server();
  server.addService(WORDS, handlers);
  const port = await promisify(server.bindAsync).call(server, '127.0.0.1:0', credentials);
  const stop = () => server.forceShutdown();
  t.after(stop);

  /** A client set up as a user would: by `grpc_proxy` and the CA. */
  function client(proxy) {
    for (const name of Object.keys(process.env)) {
      if (/_proxy$/i.test(name)) delete process.env[name];
    }
    if (proxy) process.env.grpc_proxy = proxy.url;
    const trust = secure
      ? grpc.credentials.createSsl(caPem(proxy))
      : grpc.credentials.createInsecure();
    const made = new Client(`localhost:${port}`, trust, {
      'grpc.service_config_disable_resolution': 1,
      'grpc.use_local_subchannel_pool': 1,
    });
    t.after(() => made.close());
    return made;
  }
  return { stop, client };
}

/** Everything that a call shows, once it is over. `start` gets the callback for a single answer. */
export function outcome(start) {
  const seen = { messages: [] };
  const own = (all) => Object.entries(all.getMap()).filter(([name]) => name.startsWith('x-'));
  const call = start((_error, answer) => answer !== undefined && seen.messages.push(answer));
  call.on('metadata', (headers) => {
    seen.headers = own(headers);
  });
  call.on('data', (message) => seen.messages.push(message)).on('error', () => {});
  return new Promise((resolve) => {
    call.on('status', ({ code, details, metadata: trailers }) => {
      setImmediate(() => resolve({ ...seen, code, details, trailers: own(trailers) }));
    });
  });
}
