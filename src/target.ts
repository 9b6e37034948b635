import type { BrowserName } from './identity.ts';

declare const TARGET_BROWSER: BrowserName;

/** The browser that this extension bundle was built for. Set by the build, so not for Node or the npm polyfills. */
export const isFirefox = (): boolean => TARGET_BROWSER === 'firefox';
