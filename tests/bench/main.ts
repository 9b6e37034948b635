import { rm } from 'node:fs/promises';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { extensionDirectory } from '../../cli/package-root.ts';
import { BROWSER_NAMES } from '../../src/identity.ts';
import { client } from './client.ts';
import { databases } from './databases.ts';
import { dpop } from './dpop.ts';
import { makeEmptyExtension } from './empty-extension.ts';
import { imageCalls } from './image-calls.ts';
import { importing } from './importing.ts';
import { pageLoad } from './page-load.ts';
import { polyfills } from './polyfills.ts';
import { requests } from './requests.ts';
import { quartiles } from './rounds.ts';
import { scale } from './scale.ts';
import { startUndriven } from './undriven.ts';

/** Each group, and the browsers that it compares. */
const GROUPS = {
  load: [pageLoad, 'ours', 'bare', 'floor'],
  requests: [requests, 'ours', 'bare', 'floor', 'peer'],
  dpop: [dpop, 'ours', 'peer'],
  client: [client, 'ours', 'bare'],
  polyfills: [polyfills, 'ours', 'bare'],
  images: [imageCalls, 'bare'],
  scale: [scale],
  import: [importing],
  databases: [databases],
};

const { values } = parseArgs({
  options: { browser: { type: 'string' }, only: { type: 'string' }, rounds: { type: 'string', default: '41' } },
});
const browsers = BROWSER_NAMES.filter((name) => name === (values.browser ?? name));
const groups = values.only?.split(',') ?? Object.keys(GROUPS);
const rounds = Number(values.rounds);
if (
  browsers.length === 0 ||
  !groups.every((name) => Object.hasOwn(GROUPS, name)) ||
  !Number.isInteger(rounds) ||
  rounds < 1
) {
  throw new Error(`Usage: npm run bench -- [--browser chromium|firefox] [--only ${Object.keys(GROUPS)}] [--rounds N]`);
}

function print([name, samples, target]) {
  const [low, median, high] = quartiles(samples);
  const spread = samples.length > 1 ? `(${low.toFixed(2)}–${high.toFixed(2)})` : '';
  const verdict = target ? `${target.text.padEnd(7)} ${target.holds(median) ? 'holds' : 'MISSED'}` : '';
  console.log(`${name.padEnd(44)} ${median.toFixed(2).padStart(6)} ${spread.padEnd(14)} ${verdict}`.trimEnd());
}

async function runGroup(browser, [measure, ...needed]) {
  const extensions = { ours: extensionDirectory(browser), floor: await makeEmptyExtension(browser) };
  const tabs = {};
  try {
    for (const name of needed) tabs[name] = await startUndriven(browser, extensions[name]);
    for await (const row of measure({ browser, rounds, ...tabs })) print(row);
  } finally {
    for (const tab of Object.values(tabs)) await tab.dispose();
    await rm(extensions.floor, { recursive: true });
  }
}

console.log(`${cpus().length} × ${cpus()[0].model}. Medians of interleaved rounds, with the middle half in brackets.`);
for (const browser of browsers) {
  console.log(`\n${browser}`);
  for (const name of groups) await runGroup(browser, GROUPS[name]);
}
