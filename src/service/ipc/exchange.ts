// An exchange on its way between processes.
import { omittedBody } from '../../exchange/body.js';
import type { Body, Exchange, LargeBody } from '../../exchange/types.js';

function mapBodies(exchange: Exchange, change: (body: Body) => Body): Exchange {
  const { request, response, messages, error, duplex, waitMs } = exchange;
  return {
    request: { ...request, body: change(request.body) },
    response: response && { ...response, body: change(response.body) },
    messages: messages?.map((message) =>
      'data' in message ? { ...message, data: change(message.data) as Buffer } : message,
    ),
    error,
    duplex,
    waitMs,
  };
}

/** A large body's `open` can't be sent, and no longer works anyway. */
export function packExchange(exchange: Exchange): Exchange {
  return mapBodies(exchange, (body) =>
    Buffer.isBuffer(body) ? body : ({ size: body.size, sha256: body.sha256 } as LargeBody),
  );
}

/** A buffer arrives as a view of its whole message, which it would keep in memory. */
export function unpackExchange(exchange: Exchange): Exchange {
  return mapBodies(exchange, (body) =>
    Buffer.isBuffer(body) ? Buffer.from(body) : { ...omittedBody(body.size), sha256: body.sha256 },
  );
}
