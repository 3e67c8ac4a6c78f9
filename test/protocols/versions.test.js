import assert from 'node:assert/strict';
import { test } from 'node:test';
import { observe } from '../support/either-way.js';
import { startOrigin } from '../support/origin.js';
import { caFile, recordThenReplay, roundTrip } from '../support/round-trip.js';
import { exec, needs } from '../support/tools.js';

function answer(req, res, body) {
  if (req.url === '/empty') return res.writeHead(204, { 'x-empty': 'yes' }).end();
  res.writeEarlyHints({ link: '</app.css>; rel=preload' });
  res.writeHead(201, {
    'content-type': 'text/plain',
    'set-cookie': ['a=1', 'b=2', 'c=3'],
    'x-name': 'Zo\xeb',
    'x-big': 'x'.repeat(30_000),
  });
  res.write(Buffer.from(`${req.method} ${req.url} ${body} ${req.trailers['x-sum']}`));
  res.addTrailers({ 'x-checked': 'yes' });
  res.end();
}

const POST = { method: 'POST', body: 'data', trailers: { 'x-sum': '42' } };

for (const [version, protocol] of [
  [1, 'http'],
  [1, 'https'],
  [2, 'h2'],
]) {
  test(`headers, early hints and trailers are the same in all three ways over ${protocol}`, async (t) => {
    const origin = await startOrigin(t, answer, { protocol });
    const { seen } = await roundTrip(t, origin, async (proxy) => [
      await observe(proxy, `${origin.url}/a?b`, { version, ...POST }),
      await observe(proxy, `${origin.url}/empty`, { version }),
    ]);
    assert.equal(`${seen[0].body}`, 'POST /a?b data 42');
    assert.deepEqual(seen[0].trailers, [['x-checked', 'yes']]);
    assert.deepEqual(seen[0].hints, ['</app.css>; rel=preload']);
  });
}

for (const protocol of ['https', 'h2']) {
  for (const [recordAs, replayAs] of [
    [1, 2],
    [2, 1],
  ]) {
    test(`recorded over HTTP/${recordAs} from an ${protocol} origin, it replays over HTTP/${replayAs}`, async (t) => {
      const origin = await startOrigin(t, answer, { protocol });
      const ask = async (proxy, version) => {
        const { reason: _reason, ...seen } = await observe(proxy, origin.url, { version, ...POST });
        return seen;
      };
      const direct = await ask(undefined, 1);
      const { recorded, replay } = await recordThenReplay(t, origin, (proxy) =>
        ask(proxy, recordAs),
      );
      assert.equal(':path' in origin.requests[1].headers, protocol === 'h2');
      assert.deepEqual(recorded, direct);
      assert.deepEqual(await ask(replay, replayAs), direct);
    });
  }
}

test('curl --http2 sees the same in all three ways', needs('curl'), async (t) => {
  const origin = await startOrigin(t, answer, { protocol: 'h2' });
  const { seen } = await roundTrip(t, origin, async (proxy) => {
    const { code, bytes } = await exec('curl', [
      ...['-q', '-sS', '--http2', '--include', '--cacert', caFile(proxy)],
      ...(proxy ? ['--proxy', proxy.url, '--suppress-connect-headers'] : []),
      ...['--data', 'a=1', '--path-as-is', `${origin.url}/a%2Fb//c/../d?q=1&q=2&x=a;b&e=`],
    ]);
    const text = bytes.toString('latin1').replace(/^(date|webreplay-result):.*\r\n/gm, '');
    return { code, text };
  });
  assert.equal(seen.code, 0);
  assert.match(seen.text, /^HTTP\/2 201/m);
  assert.ok(seen.text.includes('POST /a%2Fb//c/../d?q=1&q=2&x=a;b&e= a=1'));
});
