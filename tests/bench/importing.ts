import { measureImport } from './import-once.ts';
import { atMost, interleave, ratios } from './rounds.ts';

export async function* importing({ browser, rounds }) {
  // Each import needs a browser of its own, so there are few rounds.
  const { many, few } = await interleave(Math.min(rounds, 3), {
    many: () => measureImport(browser, 30_000),
    few: () => measureImport(browser, 3000),
  });
  for (const [field, name] of Object.entries({ milliseconds: 'time', bytes: 'memory' })) {
    const costs = (results) => results.map((result) => result[field]);
    yield [`Import ${name}, 30,000 ÷ 3,000`, ratios(costs(many), costs(few)), atMost(12)];
  }
}
