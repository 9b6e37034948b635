import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import browser from 'webextension-polyfill';

const ALL_SITES = { origins: ['<all_urls>'] };

/** Shown only while the browser withholds access to some sites. */
export function SiteAccess(): JSX.Element | null {
  const [granted, setGranted] = useState(true);
  useEffect(() => {
    const check = (): void => void browser.permissions.contains(ALL_SITES).then(setGranted);
    browser.permissions.onAdded.addListener(check);
    browser.permissions.onRemoved.addListener(check);
    check();
  }, []);
  if (granted) return null;
  return (
    <div role="alert" class="notice row">
      <span>
        Auth Storage does not have access to all sites. Where it has none, pages get no polyfills and no token is sent.
      </span>
      <button type="button" class="primary" onClick={() => browser.permissions.request(ALL_SITES)}>
        Grant access
      </button>
    </div>
  );
}
