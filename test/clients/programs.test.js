import assert from 'node:assert/strict';
import { test } from 'node:test';
import { originCertificate } from '../support/origin-certificate.js';
import { ANSWER, fixture, java, pythonWith, startAnswering } from '../support/real-clients.js';
import { recordThenReplay, runOk } from '../support/run.js';
import { needs } from '../support/tools.js';

const requests = pythonWith('requests');

const clients = [
  ['curl', needs('curl'), () => ['sh', fixture('fetch.sh')]],
  ["Python's requests", requests.options, () => [requests.python, fixture('fetch.py'), 'requests']],
  ["Java's HttpClient", needs('javac'), () => java('HttpClient')],
  ["Java's HttpURLConnection", needs('javac'), () => java('URLConnection')],
];

for (const [name, options, command] of clients) {
  test(`${name} is captured on localhost, despite NO_PROXY`, options, async (t) => {
    const origins = [await startAnswering(t), await startAnswering(t, { protocol: 'https' })];
    const urls = origins.map(({ url }) => `${url.replace('127.0.0.1', 'localhost')}/a`);
    const env = { NO_PROXY: '*', no_proxy: 'localhost' };
    const { recorded, replayed } = await recordThenReplay(origins, [...command(), ...urls], {
      env,
    });
    assert.equal(recorded.stdout, ANSWER + ANSWER);
    assert.equal(replayed.stdout, ANSWER + ANSWER);
    assert.match(replayed.stderr, /webreplay: 2 hits/);
  });
}

test("a bypassed host is verified by the user's own bundle", needs('curl'), async (t) => {
  const origin = await startAnswering(t, { protocol: 'https' });
  const env = { CURL_CA_BUNDLE: originCertificate().file };
  const flags = ['-m', 'replay', '-d', '.', '--bypass', '127.0.0.1'];
  const { stdout } = await runOk(flags, ['sh', fixture('fetch.sh'), origin.url], { env });
  assert.equal(stdout, ANSWER);
});
