/** Runs each contender once a round, starting with another one each time, and returns each one's results. */
export async function interleave(rounds, contenders) {
  const names = Object.keys(contenders);
  const results = Object.fromEntries(names.map((name) => [name, []]));
  const WARM_UP = rounds > 3 ? 1 : 0;
  for (let round = -WARM_UP; round < rounds; round++) {
    const first = (round + WARM_UP) % names.length;
    for (const name of [...names.slice(first), ...names.slice(0, first)]) {
      const result = await contenders[name]();
      if (round >= 0) results[name].push(result);
    }
  }
  return results;
}

export const ratios = (ours, baseline) => ours.map((value, round) => value / baseline[round]);

export function quartiles(values) {
  const sorted = values.toSorted((a, b) => a - b);
  const at = (position) => (sorted[Math.floor(position)] + sorted[Math.ceil(position)]) / 2;
  return [0.25, 0.5, 0.75].map((share) => at(share * (sorted.length - 1)));
}

export const atMost = (limit) => ({ text: `≤ ${limit}`, holds: (median) => median <= limit });
export const under = (limit) => ({ text: `< ${limit}`, holds: (median) => median < limit });
export const atLeast = (limit) => ({ text: `≥ ${limit}`, holds: (median) => median >= limit });
