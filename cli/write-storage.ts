import type { BrowserContext, Page } from '@playwright/test';
import { BLANK_PATH, changesFor, digestOfItems, dumpLocalStorage, settleItems } from '../src/session/local-storage.ts';
import type { Link } from './link.ts';

/** Each costs a page load at start-up. The rest get their items at their first visit, with one reload. */
const MAX_ORIGINS = 20;

async function writeOrigin(page: Page, link: Link, origin: string): Promise<void> {
  await page.goto(origin + BLANK_PATH, { timeout: 10_000 });
  const dump = await page.evaluate(dumpLocalStorage);
  // HSTS may have turned an http origin into another one.
  if (dump.origin !== origin) return;
  const items = settleItems(dump.items);
  const write = await link.send('link.visit', { origin, digest: digestOfItems(items) });
  if (!write) return;
  await page.evaluate(
    (changes) => {
      for (const [key, value] of changes)
        value === null ? localStorage.removeItem(key) : localStorage.setItem(key, value);
    },
    changesFor(items, write),
  );
  await link.send('link.written', { origin });
}

/** Writes loaded localStorage on blank pages that no server hears of, so that the sites start without a reload. */
export async function writeStorage(context: BrowserContext, link: Link, url: URL | undefined): Promise<void> {
  const waiting = await link.send('link.waiting', null);
  const { storage } = await link.send('link.kept', { kind: 'storage' });
  const known = new Set([...waiting, ...storage.map(({ origin }) => origin)]);
  // After a crash, the first site's items may have to be put back even though no file changed.
  const origins = [...new Set([...(url && known.has(url.origin) ? [url.origin] : []), ...waiting])].slice(
    0,
    MAX_ORIGINS,
  );
  if (origins.length === 0) return;
  const page = await context.newPage();
  const blank = '<!doctype html><title>Loading your session</title><link rel="icon" href="data:,">';
  await page.route('**/*', (route) => route.fulfill({ contentType: 'text/html', body: blank }));
  // An origin that fails here goes on waiting for its first visit.
  for (const origin of origins) await writeOrigin(page, link, origin).catch(() => {});
  await page.close();
}
