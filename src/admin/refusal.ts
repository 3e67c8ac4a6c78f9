import type { OutgoingHttpHeaders } from 'node:http';

/** A request that a control route turns down. */
export class Refusal extends Error {
  constructor(
    readonly statusCode: number,
    message: string,
    readonly headers: OutgoingHttpHeaders = {},
  ) {
    super(message);
  }
}
