import browser from 'webextension-polyfill';
import { Refusal } from '../../src/errors.ts';

let everywhere: Promise<boolean> | undefined;

export function siteAccessChanged(): void {
  everywhere = undefined;
}

/** Without access to a destination the browser skips a header rule, and the request would go out bare. */
async function accessibleOrigins(origins: string[]): Promise<string[]> {
  everywhere ??= browser.permissions.contains({ origins: ['http://*/*', 'https://*/*'] });
  if (await everywhere) return origins;
  const granted = await Promise.all(
    origins.map((origin) => {
      const { protocol, hostname } = new URL(origin);
      return browser.permissions.contains({ origins: [`${protocol}//${hostname}/*`] });
    }),
  );
  return origins.filter((_, index) => granted[index]);
}

export async function requireAccess(origins: string[]): Promise<void> {
  const accessible = await accessibleOrigins(origins);
  const withheld = origins.find((origin) => !accessible.includes(origin));
  if (withheld)
    throw new Refusal('SecurityError', `Auth Storage has no access to ${withheld}. Grant it on the options page.`);
}
