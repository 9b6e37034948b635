// Playwright drives a stock Firefox over WebDriver BiDi, which only some of its versions can, and not with every option.
import type { BrowserContextOptions } from '@playwright/test';
import { unsupported } from './fixture-options.ts';

export type FirefoxPrefs = Record<string, number>;

const OLDEST_MINOR = 61;
const NEWEST_MINOR = 64;

/** Each is ignored there unless it has this value. */
const FIXED: BrowserContextOptions = {
  bypassCSP: false,
  contrast: 'no-preference',
  forcedColors: 'none',
  hasTouch: false,
  httpCredentials: undefined,
  isMobile: false,
  javaScriptEnabled: true,
};

/** Preferences that stand in for options which Playwright would ignore. Throws for one that has none. */
export function prefsFor(options: BrowserContextOptions): FirefoxPrefs {
  for (const [name, value] of Object.entries(FIXED))
    if ((Reflect.get(options, name) ?? value) !== value) throw unsupported(name, 'in Firefox');
  const { colorScheme, reducedMotion } = options;
  return {
    ...(colorScheme && { 'layout.css.prefers-color-scheme.content-override': colorScheme === 'dark' ? 0 : 1 }),
    ...(reducedMotion && { 'ui.prefersReducedMotion': reducedMotion === 'reduce' ? 1 : 0 }),
  };
}

/** Older versions hang, so they are refused. Newer ones need a newer Firefox than ESR 153, so they are tried. */
export async function explainingVersions<T>(version: string, launch: () => Promise<T>): Promise<T> {
  const [major = 0, minor = 0] = version.split('.').map(Number);
  const message =
    `The Auth Storage fixture drives Firefox with @playwright/test 1.${OLDEST_MINOR} to 1.${NEWEST_MINOR}, ` +
    `and this project has ${version}. Install one of those, or run these tests in Chromium.`;
  if (major === 1 && minor < OLDEST_MINOR) throw new Error(message);
  return launch().catch((cause: unknown) => {
    throw major > 1 || minor > NEWEST_MINOR ? new Error(message, { cause }) : cause;
  });
}
