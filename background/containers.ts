import browser from 'webextension-polyfill';
import type { CookieStore } from '../src/cookie-store.ts';
import { isFirefox } from '../src/target.ts';

/** Call it in the background's first turn. Only Firefox has containers. */
export function onContainerDeleted(listener: (store: CookieStore) => unknown): void {
  if (!isFirefox()) return;
  browser.contextualIdentities.onRemoved.addListener(({ contextualIdentity }) =>
    listener(contextualIdentity.cookieStoreId),
  );
}
