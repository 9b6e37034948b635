import { useEffect, useState } from 'preact/hooks';
import browser from 'webextension-polyfill';
import { type CookieStore, cookieStoreOf } from '../../src/cookie-store.ts';
import { webOrigin } from '../../src/session/hosts.ts';
import { isFirefox } from '../../src/target.ts';

/** A popup that was opened in a window of its own is told its tab. */
export const detachedFrom: string | null = new URLSearchParams(location.search).get('tab');

/** The browser runs no extension on its own add-on store. */
const STORE_HOST = isFirefox() ? 'addons.mozilla.org' : 'chromewebstore.google.com';

export interface SiteTab {
  kind: 'site';
  tabId: number;
  origin: string;
  store: CookieStore;
}

/** A tab that has nothing to show, and why. `access` is what to ask the browser for. */
export interface EmptyTab {
  kind: 'browser' | 'withheld' | 'closed';
  tabId?: number;
  access?: string[];
}

async function readTab(): Promise<SiteTab | EmptyTab> {
  const [tab] = detachedFrom
    ? [await browser.tabs.get(Number(detachedFrom)).catch(() => undefined)]
    : await browser.tabs.query({ active: true, currentWindow: true });
  if (tab?.id === undefined) return { kind: 'closed' };
  const [tabId, origin] = [tab.id, webOrigin(tab.url ?? '')];
  const url = origin ? new URL(origin) : undefined;
  if ((tab.url && !url) || url?.hostname === STORE_HOST) return { kind: 'browser', tabId };
  // The browser hides the address both of its own pages and of a site that is withheld.
  const access = url ? [`${url.protocol}//${url.hostname}/*`] : ['<all_urls>'];
  if (!(await browser.permissions.contains({ origins: access }))) return { kind: 'withheld', tabId, access };
  return origin ? { kind: 'site', tabId, origin, store: cookieStoreOf(tab) } : { kind: 'browser', tabId };
}

/** The tab that the popup is about, as it changes. These listeners end with the popup and wake nothing. */
export function useCurrentTab(): SiteTab | EmptyTab | undefined {
  const [tab, setTab] = useState<SiteTab | EmptyTab>();
  useEffect(() => {
    let latest = 0;
    const refresh = async (): Promise<void> => {
      const turn = ++latest;
      const next = await readTab();
      if (turn === latest) setTab(next);
    };
    const { tabs, permissions } = browser;
    for (const event of [tabs.onUpdated, tabs.onRemoved, permissions.onAdded, permissions.onRemoved]) {
      event.addListener(refresh);
    }
    void refresh();
  }, []);
  return tab;
}
