import type { BrowserName } from './identity.ts';

/** What a response asks the browser to clear: the cookies and logins of its site, and the storage of its origin. */
export interface Clearing {
  cookies: boolean;
  storage: boolean;
}

/**
 * Reads a response's Clear-Site-Data headers as the browser does. A type counts only in double quotes and lower case,
 * and one that is unknown or malformed does not spoil the rest of the list.
 */
export function readClearSiteData(
  headers: { name: string; value?: string }[] | undefined,
  browser: BrowserName,
): Clearing {
  // Firefox drops white space inside the quotes too.
  const ignored = browser === 'firefox' ? /[ \t\f\r]/g : /^[ \t]+|[ \t]+$/g;
  const types = (headers ?? [])
    .filter(({ name }) => name.toLowerCase() === 'clear-site-data')
    .flatMap(({ value = '' }) => value.split(/[,\n]/))
    .map((type) => type.replace(ignored, ''));
  const names = (type: string): boolean => types.includes(`"${type}"`) || types.includes('"*"');
  return { cookies: names('cookies'), storage: names('storage') };
}
