import browser from 'webextension-polyfill';
import { isFirefox } from '../../src/target.ts';
import type { Flight } from './flights.ts';
import { hold } from './holds.ts';

interface Watched {
  tabId: number;
  /** Tells the page that made the request from the tab's later ones. Missing for a navigation. */
  page?: Promise<unknown>;
}

const watched = new Map<Flight, Watched>();

const flightsIn = (tabId: number): [Flight, Watched][] => [...watched].filter(([, each]) => each.tabId === tabId);

/** A tab's address cannot tell a new page from history.pushState, nor a reload from nothing. */
async function pageIn(tabId: number): Promise<unknown> {
  const func = (): number => performance.timeOrigin;
  const results = await browser.scripting
    .executeScript({ target: { tabId }, injectImmediately: true, func })
    .catch(() => []);
  return results[0]?.result;
}

function onRemoved(tabId: number): void {
  for (const [flight] of flightsIn(tabId)) flight.end();
}

async function onUpdated(tabId: number, { status }: { status?: string }): Promise<void> {
  let current: Promise<unknown> | undefined;
  for (const [flight, { page }] of flightsIn(tabId)) {
    if (page) current ??= pageIn(tabId);
    // A tab stays loading for as long as its navigation waits.
    if (page ? (await page) !== (await current) : status === 'complete' && !flight.unjudged) flight.end();
  }
}

/** Ends a flight when its tab closes or moves on. Chromium reports the latter as the request's error; Firefox does not. */
export function endWithTab(flight: Flight, tabId: number): void {
  if (watched.has(flight) || flight.signal.aborted) return;
  const { type, tabId: ownTabId } = flight.details;
  const isNavigation = type === 'main_frame';
  const neighbours = flightsIn(tabId);
  const followsPages = isFirefox() && ownTabId === tabId;
  watched.set(flight, { tabId, page: followsPages && !isNavigation ? pageIn(tabId) : undefined });
  flight.signal.addEventListener('abort', () => watched.delete(flight));
  hold('closed tabs', flight.signal, () => {
    browser.tabs.onRemoved.addListener(onRemoved);
    return () => browser.tabs.onRemoved.removeListener(onRemoved);
  });
  if (followsPages) {
    hold('updated tabs', flight.signal, () => {
      browser.tabs.onUpdated.addListener(onUpdated, { properties: ['status', 'url'] });
      return () => browser.tabs.onUpdated.removeListener(onUpdated);
    });
  }
  // A tab has one navigation at a time.
  if (isNavigation) for (const [other] of neighbours) if (other.details.type === 'main_frame') other.end();
  // It may have closed before the listener was in place.
  browser.tabs.get(tabId).catch(() => flight.end());
}
