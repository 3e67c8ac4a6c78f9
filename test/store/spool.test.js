import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { bodySha256, readBody } from '../../dist/exchange/body.js';
import { createSpool } from '../../dist/store/spool.js';
import { scratch } from '../support/scratch.js';

test('a spooled body can be read many times at once, and leaves no file to be seen', async () => {
  process.env.TMPDIR = scratch();
  const chunks = [10, 700_000, 0, 65_536].map((size) => randomBytes(size));
  const whole = Buffer.concat(chunks);
  const spool = createSpool();
  await Promise.all(chunks.map((chunk) => spool.write(chunk)));
  const body = await spool.finish();
  assert.deepEqual(readdirSync(process.env.TMPDIR), []);
  assert.deepEqual([body.size, body.sha256], [whole.length, bodySha256(whole)]);
  for (const copy of await Promise.all([readBody(body), readBody(body)]))
    assert.ok(copy.equals(whole));

  await spool.release();
  await spool.release();
  await assert.rejects(readBody(body), /after its exchange ended/);
});

test('an empty spool is an empty body', async () => {
  assert.equal((await readBody(await createSpool().finish())).length, 0);
});

test('a failed write says how to move the spool, and no part is passed off as the whole', async () => {
  process.env.TMPDIR = join(scratch(), 'none');
  const spool = createSpool();
  await assert.rejects(spool.write(Buffer.from('x')), /none: it does not exist.*set TMPDIR/);
  await assert.rejects(spool.finish(), /set TMPDIR/);
  await spool.release();
});
