import { parseArgs } from 'node:util';
import { BROWSER_NAMES } from '../../src/identity.ts';
import { SIGN_OUTS } from './sign-outs.ts';
import { soak } from './soak.ts';

const number = (value) => ({ type: 'string', default: String(value) });
const { values } = parseArgs({
  options: { browser: { type: 'string' }, seed: number(1), requests: number(100_000), minutes: number(40) },
});
const [seed, requests, minutes] = [values.seed, values.requests, values.minutes].map(Number);
const browsers = BROWSER_NAMES.filter((name) => name === (values.browser ?? name));
if (browsers.length === 0 || ![seed, requests, minutes].every((value) => value >= 0)) {
  throw new Error('Usage: npm run soak -- [--browser chromium|firefox] [--seed N] [--requests N] [--minutes N]');
}

for (const browser of browsers) {
  const { violations, ...totals } = await soak({
    browser,
    seed,
    requests,
    minutes,
    events: ['wide', 'flood', 'kill', ...Object.keys(SIGN_OUTS)],
    stepsPerTab: 300,
    onRound: (event, { requests }) => console.log(`${browser}: ${requests} requests, after a round of ${event}`),
  });
  console.log(`${browser}, seed ${seed}: ${violations.length} violations`, totals);
  for (const violation of violations.slice(0, 20)) console.log(violation);
  if (violations.length === 0 && totals.requests < requests)
    console.log(`The ${minutes} minutes ran out before ${requests} requests.`);
  if (violations.length > 0 || totals.requests < requests) process.exitCode = 1;
}
