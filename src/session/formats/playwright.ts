import * as v from 'valibot';
import type { Collector } from '../collector.ts';
import { field, fields, type Json, parseEntry, parseList } from '../fields.ts';
import { dottedDomain, type JsonFormat, SAME_SITE_NAMES } from '../format.ts';
import { jsonText } from '../json.ts';
import { checkEntries } from '../limits.ts';
import { badFile } from '../text.ts';
import { labelOf, plain } from '../wording.ts';
import { parseCookieObjects } from './cookie-object.ts';

const Origin = fields({ origin: v.string(), localStorage: v.nullish(v.array(v.unknown()), []) });
const Item = fields({ name: v.string(), value: v.string() });

function skipOtherKeys(object: unknown, known: string[], owner: string, out: Collector): void {
  for (const [key, value] of Object.entries(object as Json)) {
    if (known.includes(key.toLowerCase()) || (Array.isArray(value) && value.length === 0)) continue;
    out.skip(`"${plain(key)}" ${owner}`, 'Only cookies and localStorage are read from a storageState.');
  }
}

function readOrigin(entry: unknown, index: number, out: Collector): void {
  const parsed = parseEntry(Origin, entry, `Entry ${index + 1} of the origin list`, out);
  if (!parsed) return;
  const storage = { store: 'default', origin: parsed.origin, items: [] };
  const label = labelOf.storage(storage);
  skipOtherKeys(entry, ['origin', 'localstorage'], `beside the ${label}`, out);
  const items = parseList(Item, parsed.localStorage, label, out);
  out.add('storage', { ...storage, items: items.map(({ name, value }) => [name, value]) });
}

export const playwright: JsonFormat = {
  title: 'Playwright storageState',
  fileName: 'storage-state.json',
  holds: ['cookies', 'storage'],
  gaps: ['containerCookies', 'containerStorage', 'firstParty', 'unsetSameSite', 'refusedByChromium'],
  matches: (json) => Array.isArray(field(json, 'cookies')) || Array.isArray(field(json, 'origins')),
  read(json, out) {
    for (const cookie of parseCookieObjects(field(json, 'cookies'), out)) out.add('cookies', cookie);
    const origins = field(json, 'origins') ?? [];
    if (!Array.isArray(origins)) throw badFile('The origin entries are not a list.');
    checkEntries(origins.length, 'The origin list');
    for (const [index, entry] of origins.entries()) readOrigin(entry, index, out);
    skipOtherKeys(json, ['cookies', 'origins'], 'at the top of the file', out);
  },
  write: ({ cookies, storage }) =>
    jsonText({
      cookies: cookies.map((cookie) => ({
        name: cookie.name,
        value: cookie.value,
        domain: dottedDomain(cookie),
        path: cookie.path,
        expires: cookie.expires ?? -1,
        httpOnly: cookie.httpOnly,
        secure: cookie.secure,
        sameSite: SAME_SITE_NAMES[cookie.sameSite] ?? 'Lax',
        partitionKey: cookie.partition?.site,
        _crHasCrossSiteAncestor: cookie.partition?.crossSite,
      })),
      origins: storage.map(({ origin, items }) => ({
        origin,
        localStorage: items.map(([name, value]) => ({ name, value })),
      })),
    }),
};
