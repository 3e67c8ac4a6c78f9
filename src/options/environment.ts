import type { Source } from './resolve.js';
import { kebabCase, NEGATIONS, OPTIONS, type OptionName } from './table.js';

function variableOf(key: string): string {
  return `WEBREPLAY_${kebabCase(key).replaceAll('-', '_').toUpperCase()}`;
}

/** Splits at commas, but not at those inside a glob's braces. */
function splitList(value: string): string[] {
  return value
    .split(/,(?![^{]*\})/)
    .map((item) => item.trim())
    .filter((item) => item !== '');
}

/** The WEBREPLAY_ variables. An empty one counts as unset, as CI systems leave them so. */
export function environmentSource(env: NodeJS.ProcessEnv): Source {
  const withFlags = [...OPTIONS]
    .filter(([name, { flag }]) => flag && name !== 'auth')
    .map(([name]) => name);
  const values: Record<string, unknown> = {};
  for (const key of [...withFlags, ...NEGATIONS.keys()]) {
    const value = env[variableOf(key)]?.trim();
    // Kubernetes and Docker links set WEBREPLAY_PORT=tcp://… wherever a service is named webreplay.
    if (!value || (key === 'port' && value.startsWith('tcp://'))) continue;
    values[key] = OPTIONS.get(key as OptionName)?.kind.isList ? splitList(value) : value;
  }
  return { values, describe: variableOf };
}
