import assert from 'node:assert/strict';
import { on } from 'node:events';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { constants, createGunzip, createGzip } from 'node:zlib';
import OpenAI from 'openai';
import { Agent, fetch, ProxyAgent } from 'undici';
import { begin, observe } from '../support/either-way.js';
import { startOrigin } from '../support/origin.js';
import { startProxy } from '../support/proxy.js';
import { caPem, recordThenReplay, roundTrip } from '../support/round-trip.js';
import { readRecordings } from '../support/scratch.js';
import { gate } from '../support/upstream.js';

const SSE = { 'content-type': 'text/event-stream' };
const EVENTS = ['data: one\n\n', 'event: two\ndata: é\n\n', ': three\n\n'];

/** An origin that sends each event only when `next()` says that the one before has arrived. */
async function lockstepOrigin(t, protocol, { gzip = false } = {}) {
  let left;
  let out;
  const next = () => (left.length > 0 ? out.write(left.shift()) : out.end());
  const answer = (_req, res) => {
    res.writeHead(200, gzip ? { ...SSE, 'content-encoding': 'gzip' } : SSE);
    left = [...EVENTS];
    out = gzip ? createGzip({ flush: constants.Z_SYNC_FLUSH }) : res;
    if (gzip) out.pipe(res);
    next();
  };
  return Object.assign(await startOrigin(t, answer, { protocol }), { next });
}

async function chunksOf(stream, onChunk = () => {}) {
  const chunks = [];
  stream.on('data', (chunk) => onChunk(chunks.push(`${chunk}`)));
  await new Promise((resolve, reject) => stream.on('end', resolve).on('error', reject));
  return chunks;
}

for (const [version, protocol] of [
  [1, 'http'],
  [2, 'h2'],
]) {
  test(`events are relayed at once, stored readably and replayed apart over ${protocol}`, async (t) => {
    const origin = await lockstepOrigin(t, protocol);
    const { seen, dir } = await roundTrip(t, origin, async (proxy) => {
      const { body, leave } = await begin(proxy, origin.url, { version });
      return chunksOf(body, proxy?.getMode() === 'replay' ? undefined : origin.next).finally(leave);
    });
    assert.deepEqual(seen, EVENTS);
    assert.match(JSON.stringify(readRecordings(dir)), /event: two/);
  });

  test(`a stream that the client ended replays that far and stays open over ${protocol}`, async (t) => {
    const closed = gate();
    const answer = (req, res) => {
      if (req.url === '/other') return res.end();
      res.on('close', closed.open).writeHead(200, SSE).write(EVENTS[0]);
    };
    const origin = await startOrigin(t, answer, { protocol });
    const firstEvent = async (proxy) => {
      const { body, leave } = await begin(proxy, origin.url, { version });
      const events = on(body, 'data');
      return { body, leave, text: `${(await events.next()).value}` };
    };
    const { replay } = await recordThenReplay(t, origin, async (proxy) => {
      await observe(proxy, `${origin.url}/other`);
      (await firstEvent(proxy)).leave();
      await closed;
    });
    const { body, leave, text } = await firstEvent(replay);
    assert.equal(text, EVENTS[0]);
    // An end would have been on its way long before a later exchange is over.
    await observe(replay, `${origin.url}/other`);
    assert.deepEqual([body.readableEnded, body.destroyed], [false, false]);
    body.on('error', () => {});
    leave();
  });
}

test('a compressed event stream is relayed at once, and replays event by event', async (t) => {
  const origin = await lockstepOrigin(t, 'http', { gzip: true });
  const { seen, replay } = await roundTrip(t, origin, async (proxy) => {
    const { body } = await begin(proxy, origin.url, { headers: { 'Accept-Encoding': 'gzip' } });
    const isLive = proxy?.getMode() !== 'replay';
    return chunksOf(body.pipe(createGunzip()), isLive ? origin.next : undefined);
  });
  assert.deepEqual(seen, EVENTS);
  assert.deepEqual((await observe(replay, origin.url)).chunks, EVENTS);
});

test('--latency holds a replay back, by the recorded pace or a fixed time', async (t) => {
  const heard = gate();
  const origin = await startOrigin(t, async (_req, res) => {
    await sleep(210);
    res.writeHead(200, SSE).write(EVENTS[0]);
    await heard;
    await sleep(210);
    res.end(EVENTS[1]);
  });
  const timed = async (proxy) => {
    const [start, times] = [performance.now(), []];
    const { body } = await begin(proxy, origin.url);
    await chunksOf(body, () => heard.open(times.push(performance.now() - start)));
    return times;
  };
  const options = { replay: { latency: 'recorded' } };
  const { replay, dir } = await recordThenReplay(t, origin, timed, options);
  const [first, second] = await timed(replay);
  assert.ok(first >= 200 && second >= 400, `events came at ${first} and ${second} ms`);
  const [fixed] = await timed(await startProxy(t, { dir, mode: 'replay', latency: 300 }));
  assert.ok(fixed >= 300, `the first event came at ${fixed} ms`);
});

test('the OpenAI SDK streams the same tokens, on replay with another key', async (t) => {
  const complete = async (_req, res, body) => {
    res.writeHead(200, SSE);
    for (const content of JSON.parse(body).messages[0].content.split(/(?= )/)) {
      const chunk = {
        object: 'chat.completion.chunk',
        choices: [{ index: 0, delta: { content } }],
      };
      await new Promise((written) => res.write(`data: ${JSON.stringify(chunk)}\n\n`, written));
    }
    res.end('data: [DONE]\n\n');
  };
  const origin = await startOrigin(t, complete, { protocol: 'h2' });
  const realKey = 'sk-real-0123456789abcdef';
  const { seen, dir } = await roundTrip(t, origin, async (proxy) => {
    const trust = { ca: caPem(proxy) };
    const dispatcher = proxy
      ? new ProxyAgent({ uri: proxy.url, requestTls: trust })
      : new Agent({ connect: trust });
    const openai = new OpenAI({
      baseURL: `${origin.url}/v1`,
      apiKey: proxy?.getMode() === 'replay' ? 'dummy' : realKey,
      maxRetries: 0,
      fetch,
      fetchOptions: { dispatcher },
    });
    const tokens = [];
    for (const content of ['Once upon a time', 'Grüß dich 👋']) {
      const request = { model: 'stand-in', stream: true, messages: [{ role: 'user', content }] };
      for await (const { choices } of await openai.chat.completions.create(request)) {
        tokens.push(choices[0].delta.content);
      }
    }
    await dispatcher.close();
    return tokens;
  });
  assert.deepEqual(seen, ['Once', ' upon', ' a', ' time', 'Grüß', ' dich', ' 👋']);
  assert.equal(origin.requests.at(-1).headers.authorization, `Bearer ${realKey}`);
  assert.ok(!JSON.stringify(readRecordings(dir)).includes(realKey));
});
