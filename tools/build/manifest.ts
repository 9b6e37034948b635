import type { BrowserName } from '../../src/identity.ts';

export interface Manifest {
  version: string;
  permissions: string[];
  background: { service_worker?: string; scripts?: string[] };
  [field: string]: unknown;
}

const FIREFOX_ONLY = ['contextualIdentities', 'webRequestBlocking'];

/** The root manifest holds both browsers' fields; each build keeps only those that its browser knows. */
export function manifestFor(browser: BrowserName, source: Manifest): Manifest {
  const { key, minimum_chrome_version, browser_specific_settings, ...common } = source;
  if (browser === 'firefox') {
    return { ...common, browser_specific_settings, background: { scripts: [source.background.service_worker ?? ''] } };
  }
  const permissions = source.permissions.filter((name) => !FIREFOX_ONLY.includes(name));
  return { ...common, key, minimum_chrome_version, permissions };
}
