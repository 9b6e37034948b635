/** Follows from `key` in manifest.json, so stored data stays when the unpacked folder moves. */
export const CHROME_ID = 'ajnmdnjgkdcclfoecfdciokifpdfeeif';
export const GECKO_ID = 'auth-storage@polyfill.invalid';

export const BROWSER_NAMES = ['chromium', 'firefox'] as const;
export type BrowserName = (typeof BROWSER_NAMES)[number];
