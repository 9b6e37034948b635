import type { Collector } from '../collector.ts';
import { dottedDomain, type Format } from '../format.ts';

const HTTP_ONLY = /^#HttpOnly_/i;
const HEADER = /^\s*#\s*(Netscape )?HTTP Cookie File/im;
// The two flags and the number fix where the first five fields end, whether tabs or spaces part them.
const FIRST_FIELDS =
  /^(\S+)\s+(true|false)\s+(?:(\/(?:\S| (?=\S)){0,1023}?)\s+)?(true|false)(?:\t(?=\t)|\s+(-?\d+(?:\.\d+)?)(?=\s))/i;

const isComment = (line: string): boolean => line === '' || (line.startsWith('#') && !HTTP_ONLY.test(line));

/** The name and value, or the reason that they cannot be told apart. */
function splitPair(rest: string): string[] | string {
  const tabbed = rest.trimEnd().split('\t').slice(1);
  if (/^ *\t/.test(rest) && rest.lastIndexOf('\t') > rest.indexOf('\t')) {
    return tabbed.length <= 2 ? tabbed.map((text) => text.trim()) : 'It has more than seven fields.';
  }
  const words = rest.trim().split(/\s+/);
  if (words.length <= 2) return words;
  return 'It has spaces in place of tabs and in its name or value, so the two cannot be told apart. Put the tabs back.';
}

export function isNetscape(text: string): boolean {
  return HEADER.test(text.slice(0, 4096)) || text.split('\n').some((line) => FIRST_FIELDS.test(line.trimStart()));
}

export function readNetscape(text: string, out: Collector): void {
  for (const [index, raw] of text.split('\n').entries()) {
    const line = raw.trimStart();
    if (isComment(line)) continue;
    const body = line.replace(HTTP_ONLY, '');
    const match = FIRST_FIELDS.exec(body);
    const pair = match ? splitPair(body.slice(match[0].length)) : 'It does not have the seven fields of a cookie.';
    if (typeof pair === 'string') {
      out.skip(`Line ${index + 1}`, pair);
      continue;
    }
    const [, domain = '', subdomains = '', path = '/', secure = '', expiry = '0'] = match ?? [];
    out.add('cookies', {
      name: pair[0] ?? '',
      value: pair[1] ?? '',
      domain,
      hostOnly: subdomains.toLowerCase() === 'false',
      path,
      secure: secure.toLowerCase() === 'true',
      httpOnly: body !== line,
      sameSite: 'unspecified',
      // Tools that start from Playwright's cookies write -1 for a session cookie.
      expires: Number(expiry) > 0 ? Number(expiry) : null,
      store: 'default',
      partition: null,
    });
  }
}

const word = (flag: boolean): string => (flag ? 'TRUE' : 'FALSE');

export const netscape: Format = {
  title: 'Netscape cookies.txt',
  fileName: 'cookies.txt',
  holds: ['cookies'],
  gaps: ['containerCookies', 'partitions', 'sameSite', 'namelessCookies'],
  write({ cookies }) {
    const lines = cookies.map((cookie) =>
      [
        // curl spells an IPv6 host without brackets.
        (cookie.httpOnly ? '#HttpOnly_' : '') + dottedDomain(cookie).replace(/^\[|\]$/g, ''),
        word(!cookie.hostOnly),
        cookie.path,
        word(cookie.secure),
        Math.floor(cookie.expires ?? 0),
        cookie.name,
        cookie.value,
      ].join('\t'),
    );
    return ['# Netscape HTTP Cookie File', '', ...lines, ''].join('\n');
  },
};
