// What each file in test/fixtures/format-v1/folder means. Neither may change once released.
const bytes = (text) => Buffer.from(text, 'latin1');
const request = (path, more) => ({
  method: 'GET',
  uri: `https://api.example.com${path}`,
  headers: [],
  body: bytes(''),
  ...more,
});
const response = (body, more) => ({ statusCode: 200, headers: [], body: bytes(body), ...more });
const GZIP = [['Content-Encoding', 'gzip']];

export const FORMAT_V1 = {
  'json.json': {
    sequence: 2,
    request: request('/users?q=1', {
      method: 'POST',
      headers: [['Content-Type', 'application/json']],
      body: bytes('{\n\t"name": "Ada"\n}'),
    }),
    response: response('{\n  "id": 123\n}\n', { statusCode: 201, statusMessage: 'Made' }),
    waitMs: 41,
    recordedAt: 1_712_743_200_123,
  },
  'headers.json': {
    request: request('/headers'),
    response: response('caf\xc3\xa9\r\n', {
      earlyHints: [
        [
          ['Link', '</a.css>'],
          ['X-Hint', '1'],
          ['Link', '</b.css>'],
        ],
      ],
      headers: [
        ['Set-Cookie', 'a=1'],
        ['X-Latin', 'caf\xe9'],
        ['X-Price', '5 \xe2\x82\xac'],
        ['Set-Cookie', 'b=2'],
      ],
      trailers: [
        ['x-sum', '9'],
        ['7', 'seven'],
      ],
    }),
  },
  'decoded-text.json': {
    request: request('/decoded-text'),
    response: response('[1,2]', { headers: GZIP, decoded: true }),
  },
  'decoded-bytes.json': {
    request: request('/decoded-bytes', { method: 'PUT', headers: GZIP, body: bytes('wire bytes') }),
    response: response('caf\xe9', { headers: GZIP, decoded: true }),
  },
  'stream.json': {
    request: request('/events', {
      method: 'POST',
      body: bytes('\x00\x01'),
      trailers: [['x-end', '1']],
    }),
    response: response('data: 1\n\n\x00\xff', {
      chunks: [
        { size: 9, atMs: 0, after: 1 },
        { size: 2, atMs: 250, after: 2 },
      ],
      open: true,
    }),
    duplex: { headersAfter: 1, requestEnded: false },
  },
  'cut.json': {
    request: request('/cut'),
    response: response('\x1f\x8b\x08', {
      headers: GZIP,
      chunks: [
        { size: 2, atMs: 1 },
        { size: 1, atMs: 9 },
      ],
    }),
    error: { kind: 'timeout', message: 'The origin fell silent.' },
  },
  'refused.json': {
    request: request('/refused'),
    error: { kind: 'network', message: 'The connection was refused.', code: 'ECONNREFUSED' },
  },
  'thrown.json': { request: request('/thrown'), error: { kind: 'thrown', message: 'Boom' } },
  'request-only.json': { request: request('/request-only') },
  'websocket.json': {
    request: request('', { uri: 'wss://api.example.com/live' }),
    response: response('', { statusCode: 101 }),
    messages: [
      { from: 'client', atMs: 3, type: 'text', data: bytes('hello') },
      { from: 'server', atMs: 5, type: 'binary', data: bytes('\x00\xff') },
      { from: 'server', atMs: 8, type: 'close', code: 1000, reason: 'done' },
      { from: 'client', atMs: 9, type: 'close', reason: '' },
    ],
  },
};
