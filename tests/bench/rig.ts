import { cp, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { chromium, firefox } from '@playwright/test';
import { ensureBrowser } from '../../cli/install-browser.ts';
import { extensionDirectory } from '../../cli/package-root.ts';
import { startDriver } from '../support/driver.ts';

// Firefox rounds its clock to a millisecond otherwise.
const OPTIONS = { firefoxUserPrefs: { 'privacy.reduceTimerPrecision': false } };

const listening = new WeakSet();

/** The driver's network events cost more than the requests they report, and would hide any difference. */
export async function mute(page) {
  const { delegate, browserContext } = page._connection.toImpl(page);
  const session = browserContext._browser._browserSession;
  if (!session) return delegate._mainFrameSession._client.send('Network.disable');
  if (listening.has(session)) return;
  listening.add(session);
  await session.send('session.unsubscribe', { events: ['network'] });
}

export const withExtension = (browser) => startDriver(browser, OPTIONS);

/** The least that any extension of this kind costs: our manifest and listener, with no code behind them. */
export async function emptyExtension(browser) {
  const extension = await mkdtemp(join(tmpdir(), 'auth-storage-bench-'));
  await cp(extensionDirectory(browser), extension, { recursive: true });
  for (const script of ['page', 'relay']) await writeFile(join(extension, `content/${script}.js`), '0');
  await writeFile(
    join(extension, 'background.js'),
    `chrome.webRequest.onAuthRequired.addListener(() => {}, { urls: ['<all_urls>'] })`,
  );
  const driver = await startDriver(browser, { ...OPTIONS, extension });
  return { context: driver.context, dispose: () => driver.dispose().then(() => rm(extension, { recursive: true })) };
}

export async function bareBrowser(browser) {
  const profile = await mkdtemp(join(tmpdir(), 'auth-storage-bench-'));
  const options = { ...OPTIONS, executablePath: ensureBrowser(browser) };
  const context = await (browser === 'chromium'
    ? chromium.launchPersistentContext(profile, options)
    : firefox.launchPersistentContext(profile, { ...options, channel: 'moz-firefox' }));
  return {
    context,
    async dispose() {
      await context.close();
      await rm(profile, { recursive: true, force: true, maxRetries: 5 });
    },
  };
}

export async function quietPage({ context }, url) {
  const page = await context.newPage();
  await page.goto(url);
  await mute(page);
  return page;
}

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
  return [0.25, 0.5, 0.75].map((share) => sorted[Math.round(share * (sorted.length - 1))]);
}

export const atMost = (limit) => ({ text: `≤ ${limit}`, holds: (median) => median <= limit });
export const under = (limit) => ({ text: `< ${limit}`, holds: (median) => median < limit });
export const atLeast = (limit) => ({ text: `≥ ${limit}`, holds: (median) => median >= limit });
