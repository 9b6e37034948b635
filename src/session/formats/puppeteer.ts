import { field } from '../fields.ts';
import { dottedDomain, type JsonFormat, SAME_SITE_NAMES } from '../format.ts';
import { jsonText } from '../json.ts';
import { cookieEditor } from './cookie-editor.ts';

export const puppeteer: JsonFormat = {
  title: 'Puppeteer cookies',
  fileName: 'puppeteer-cookies.json',
  holds: ['cookies'],
  gaps: ['containerCookies', 'firstParty', 'refusedByChromium'],
  matches: (json) => Array.isArray(json) && ['value', 'expires'].every((name) => field(json[0], name) !== undefined),
  read: cookieEditor.read,
  write: ({ cookies }) =>
    jsonText(
      cookies.map((cookie) => ({
        name: cookie.name,
        value: cookie.value,
        domain: dottedDomain(cookie),
        path: cookie.path,
        expires: cookie.expires ?? -1,
        httpOnly: cookie.httpOnly,
        secure: cookie.secure,
        sameSite: SAME_SITE_NAMES[cookie.sameSite],
        partitionKey: cookie.partition
          ? { sourceOrigin: cookie.partition.site, hasCrossSiteAncestor: cookie.partition.crossSite }
          : undefined,
      })),
    ),
};
