import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { BIN, startDaemon, webreplay } from '../support/daemon.js';
import { startOrigin } from '../support/origin.js';
import { ANSWER, fixture, startAnswering } from '../support/real-clients.js';
import { recordingNames, scratch } from '../support/scratch.js';
import { exec, needs } from '../support/tools.js';

const env = { XDG_CACHE_HOME: join(scratch(), "it's my cache"), HOME: scratch() };
const token = 'p@ss:w/rd$1';

for (const [shell, load] of [
  ['sh', 'eval "$("$NODE" "$BIN" env -p $PORT --cassette "$NAME")"'],
  ['fish', '$NODE $BIN env -p $PORT --cassette $NAME --shell fish | source'],
]) {
  const options = { ...needs(shell), ...needs('curl'), ...needs('python3') };
  test(`points ${shell} at a daemon, with its token, its CA and a cassette`, options, async (t) => {
    const origin = await startAnswering(t, { protocol: 'https' });
    const daemon = await startDaemon(t, ['--token', token]);
    const cwd = scratch();
    const script = `${load}
      sh '${fixture('fetch.sh')}' ${origin.url}/curl
      python3 '${fixture('fetch.py')}' urllib ${origin.url}/python
      "$NODE" -e "fetch('${origin.url}/node').then((res) => res.text())"`;
    const given = { NODE: process.execPath, BIN, PORT: daemon.port, NAME: 'checkout' };
    const result = await exec(shell, ['-c', script], {
      cwd,
      env: { ...env, ...given, WEBREPLAY_TOKEN: token },
    });
    assert.deepEqual([result.stdout, result.stderr], [ANSWER + ANSWER, '']);
    assert.equal(recordingNames(join(daemon.dir, 'checkout')).length, 3);
    assert.ok(!existsSync(join(cwd, 'certs')));
  });
}

test("a token alone leaves the daemon's cassette in force", needs('python3'), async (t) => {
  const origin = await startAnswering(t, { protocol: 'https' });
  const daemon = await startDaemon(t, ['--token', token, '--cassette', 'current']);
  const printed = await webreplay(['env', '--json', '-p', `${daemon.port}`, '--token', token], {
    env,
  });
  const args = [fixture('fetch.py'), 'urllib', origin.url];
  assert.equal((await exec('python3', args, { env: JSON.parse(printed.stdout) })).stdout, ANSWER);
  assert.equal(recordingNames(join(daemon.dir, 'current')).length, 1);
});

test('with no daemon yet, it uses the CA folder and says so', async (t) => {
  const gone = await startOrigin(t, () => {});
  await gone.stop();
  const cwd = scratch();
  const args = ['env', '-p', `${gone.port}`, '--shell', 'powershell'];
  const { code, stdout, stderr } = await webreplay(args, { cwd, env });
  assert.equal(code, 0);
  assert.ok(stdout.includes(`$env:HTTPS_PROXY = '${gone.url}'\n`));
  assert.match(readFileSync(/NODE_EXTRA_CA_CERTS = '(.*)'/.exec(stdout)[1], 'utf8'), /CERTIFICATE/);
  assert.match(stderr, /^No daemon answers .*webreplay start/);
});

test('an unknown shell, or port 0, is bad usage', async () => {
  for (const [args, message] of [
    [['--shell', 'csh'], /sh, fish, powershell, dotenv/],
    [['-p', '0'], /port that the daemon printed/],
  ]) {
    const { code, stdout, stderr } = await webreplay(['env', ...args]);
    assert.deepEqual([code, stdout], [2, '']);
    assert.match(stderr, message);
  }
});
