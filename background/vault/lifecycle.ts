import browser, { type Runtime } from 'webextension-polyfill';
import { isFirefox } from '../../src/target.ts';
import { revokeAll } from './leases.ts';
import { siteAccessChanged } from './site-access.ts';
import { restoreSiteSwitches } from './site-switch.ts';
import { vaultReady } from './startup.ts';
import { removeWhere } from './writes.ts';

/** Version 0.1.0 did not hear of them. */
export async function forgetDeletedContainers(): Promise<void> {
  if (!isFirefox()) return;
  // It fails while containers are switched off, which proves nothing.
  const containers = await browser.contextualIdentities.query({}).catch(() => undefined);
  const stores = ['default', 'private', ...(containers ?? []).map(({ cookieStoreId }) => cookieStoreId)];
  if (containers) await removeWhere(({ store }) => !stores.includes(store));
}

export async function onAccessWithdrawn(): Promise<void> {
  siteAccessChanged();
  await vaultReady();
  await revokeAll();
}

export async function onInstalled({ reason }: Runtime.OnInstalledDetailsType): Promise<void> {
  await restoreSiteSwitches();
  // An update cuts off the relays of open pages. Firefox gives them new ones by itself.
  if (reason !== 'update' || isFirefox()) return;
  const tabs = await browser.tabs.query({ url: ['http://*/*', 'https://*/*'], discarded: false });
  await Promise.allSettled(
    tabs.map(({ id = -1 }) =>
      browser.scripting.executeScript({
        target: { tabId: id, allFrames: true },
        files: ['content/relay.js'],
        injectImmediately: true,
      }),
    ),
  );
}
