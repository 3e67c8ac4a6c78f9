import { setFlagsFromString } from 'node:v8';

/**
 * V8 lets garbage grow to several times the live heap, which is much with 100,000 recordings.
 * Only for webreplay's own processes. Call it after the imports, since Node's built-in modules load
 * without their code cache once a flag has changed.
 */
export function limitHeapGrowth(): void {
  setFlagsFromString('--heap-growing-percent=30');
}
