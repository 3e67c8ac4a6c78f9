import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import { assignments } from '../../dist/clients/shell.js';
import { scratch } from '../support/scratch.js';
import { exec, needs } from '../support/tools.js';

const unit = fc.constantFrom(...'ab \t\n\'"\\$`;#*~(){}!%=é’');
const values = [
  '',
  '$(echo no)',
  'a\\',
  ...fc.sample(fc.string({ unit }), { seed: 1, numRuns: 200 }),
];
const variablesOf = (list) => Object.fromEntries(list.map((value, i) => [`V${i}`, value]));
const PRINT = 'JSON.stringify(Object.entries(process.env).filter(([n]) => /^V\\d+$/.test(n)))';
const printed = ({ stdout }) => Object.fromEntries(JSON.parse(stdout));

for (const shell of ['sh', 'fish']) {
  test(`any value survives ${shell}`, needs(shell), async () => {
    const variables = variablesOf(values);
    const script = `${assignments(variables, shell)}"$NODE" -p "$PRINT"`;
    const env = { NODE: process.execPath, PRINT, HOME: scratch() };
    assert.deepEqual(printed(await exec(shell, ['-c', script], { env })), variables);
  });
}

test('a value survives a dotenv file, or is refused', async () => {
  const isWritable = (value) => {
    try {
      return assignments({ V: value }, 'dotenv');
    } catch (error) {
      assert.match(error.message, /^V would hold a mix of quotes/);
      assert.match(value, /'|\\$/);
    }
  };
  const variables = variablesOf(['--require "/a b/c.cjs"', "it's", ...values.filter(isWritable)]);
  const file = join(scratch(), '.env');
  writeFileSync(file, assignments(variables, 'dotenv'));
  const result = await exec(process.execPath, [`--env-file=${file}`, '-p', PRINT]);
  assert.deepEqual(printed(result), variables);
});

test('PowerShell gets literal strings, with every kind of single quote doubled', () => {
  const line = assignments({ A: 'it\'s ’ $x "C:\\"' }, 'powershell');
  assert.equal(line, "$env:A = 'it''s ’’ $x \"C:\\\"'\n");
});
