import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { BROWSER_NAMES } from '../../src/identity.ts';
import { importing } from './importing.ts';
import { pageLoad } from './page-load.ts';
import { polyfills } from './polyfills.ts';
import { requests } from './requests.ts';
import { bareBrowser, emptyExtension, quartiles, withExtension } from './rig.ts';
import { scale } from './scale.ts';

// As `mute` does for pages, for the peer's service worker.
process.env.PLAYWRIGHT_DISABLE_SERVICE_WORKER_NETWORK = '1';

const COMPARED = { load: pageLoad, requests, polyfills };
const GROUPS = { ...COMPARED, scale, import: importing };

const { values } = parseArgs({
  options: { browser: { type: 'string' }, only: { type: 'string' }, rounds: { type: 'string', default: '11' } },
});
const browsers = BROWSER_NAMES.filter((name) => name === (values.browser ?? name));
const groups = values.only?.split(',') ?? Object.keys(GROUPS);
const rounds = Number(values.rounds);
if (browsers.length === 0 || !groups.every((name) => name in GROUPS) || !(rounds >= 1)) {
  throw new Error(`Usage: npm run bench -- [--browser chromium|firefox] [--only ${Object.keys(GROUPS)}] [--rounds N]`);
}

function print([name, samples, target]) {
  const [low, median, high] = quartiles(samples);
  const spread = samples.length > 1 ? `(${low.toFixed(2)}–${high.toFixed(2)})` : '';
  const verdict = target ? `${target.text.padEnd(7)} ${target.holds(median) ? 'holds' : 'MISSED'}` : '';
  console.log(`${name.padEnd(44)} ${median.toFixed(2).padStart(6)} ${spread.padEnd(14)} ${verdict}`.trimEnd());
}

console.log(`${cpus().length} × ${cpus()[0].model}. Medians of interleaved rounds, with the middle half in brackets.`);
for (const browser of browsers) {
  console.log(`\n${browser}`);
  const compared = groups.filter((name) => name in COMPARED);
  const starts = compared.length > 0 ? [withExtension, bareBrowser, emptyExtension] : [];
  const [ours, bare, empty] = await Promise.all(starts.map((start) => start(browser)));
  const run = async (names) => {
    for (const name of names) for await (const row of GROUPS[name]({ browser, ours, bare, empty, rounds })) print(row);
  };
  await run(compared).finally(() => Promise.all([ours?.dispose(), bare?.dispose(), empty?.dispose()]));
  await run(groups.filter((name) => !compared.includes(name)));
}
