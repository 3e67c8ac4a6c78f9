export function median(values) {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
}

/** Takes each measurement in turn, `rounds` times over, so that drift hits all alike. Gives medians. */
export async function interleaved(rounds, measurements) {
  const entries = Object.entries(measurements).map(([name, measure]) => ({
    name,
    measure,
    values: [],
  }));
  for (let round = 0; round < rounds; round++) {
    for (const { measure, values } of entries) values.push(await measure());
  }
  return Object.fromEntries(entries.map(({ name, values }) => [name, median(values)]));
}

export const atLeast = (name, value, bound) => ({
  name,
  value,
  target: `at least ${bound}`,
  met: value >= bound,
});
export const atMost = (name, value, bound) => ({
  name,
  value,
  target: `at most ${bound}`,
  met: value <= bound,
});
export const figure = (name, value) => ({ name, value });
