const KIB = 1024;
const MIB = 1024 * KIB;
const GIB = 1024 * MIB;

/** docs/limits.md says what happens past each. */
export const LIMITS = {
  /** All headers of one message together. */
  headerBytes: 256 * KIB,
  /** Larger bodies are streamed, and stored outside their recording. */
  inlineBytes: MIB,
  /** Larger text, before or after decompression, is opaque to matching and redaction. */
  inspectBytes: 8 * MIB,
  /** One recorded body. */
  bodyBytes: 16 * GIB,
  /** Deeper JSON is treated as plain text. */
  jsonDepth: 200,
  /** Chunk boundaries of one stream, or messages of one WebSocket. */
  streamPieces: 100_000,
  /** One WebSocket message, and all the recorded messages of one WebSocket together. */
  socketBytes: 64 * MIB,
  /** For a client to finish its TLS handshake, or its request headers. */
  headersMs: 60_000,
  /** A client that is between requests, or that neither sends nor reads when it is its turn. */
  idleMs: 300_000,
} as const;
