import { field, parseList } from '../fields.ts';
import { dottedDomain, type JsonFormat } from '../format.ts';
import { jsonText } from '../text.ts';
import { CookieObject } from './cookie-object.ts';

export const cookieEditor: JsonFormat = {
  title: 'Cookie-Editor JSON',
  fileName: 'cookies.json',
  holds: ['cookies'],
  gaps: [],
  matches: (json) =>
    Array.isArray(json) && (json.length === 0 || json.some((entry) => field(entry, 'value') !== undefined)),
  read(json, out) {
    for (const cookie of parseList(CookieObject, json, 'cookie', out)) out.add('cookies', cookie);
  },
  write: ({ cookies }) =>
    jsonText(
      cookies.map((cookie) => ({
        domain: dottedDomain(cookie),
        expirationDate: cookie.expires ?? undefined,
        firstPartyDomain: cookie.firstParty,
        hostOnly: cookie.hostOnly,
        httpOnly: cookie.httpOnly,
        name: cookie.name,
        partitionKey: cookie.partition
          ? { topLevelSite: cookie.partition.site, hasCrossSiteAncestor: cookie.partition.crossSite }
          : undefined,
        path: cookie.path,
        sameSite: cookie.sameSite === 'none' ? 'no_restriction' : cookie.sameSite,
        secure: cookie.secure,
        session: cookie.expires === null,
        storeId: cookie.store === 'default' ? null : cookie.store,
        value: cookie.value,
      })),
    ),
};
