// No browser tells an extension that a site's data was cleared, but every such clearing takes the site's cookies. So
// a cookie of ours stands among them. It is HttpOnly, holds nothing, and has a path that no site uses.
import browser from 'webextension-polyfill';
import type { CookieStore } from '../src/cookie-store.ts';
import { digest } from '../src/session/digest.ts';
import { isOwnName } from '../src/session/own-names.ts';
import { isFirefox } from '../src/target.ts';

export interface Mark {
  store: CookieStore;
  origin: string;
  /** Tells apart the marks of one origin. */
  subject: string;
}

const PATH = '/.well-known/auth-storage-mark';
const PREFIX = '__authStorage-';
const DAY_SECONDS = 86_400;
/** The longest life that browsers give a cookie. */
const LIFE_SECONDS = 400 * DAY_SECONDS;

export function browserStoreId(store: CookieStore): string {
  if (store === 'default') return isFirefox() ? 'firefox-default' : '0';
  if (store === 'private') return isFirefox() ? 'firefox-private' : '1';
  return store;
}

export const isMarkCookie = ({ name }: { name: string }): boolean => isOwnName(name);

export const markName = ({ origin, subject }: Mark): string => PREFIX + digest([origin, subject]);

const addressOf = (mark: Mark) => ({
  url: mark.origin + PATH,
  name: markName(mark),
  storeId: browserStoreId(mark.store),
  ...(isFirefox() && { firstPartyDomain: '' }),
});

const find = (mark: Mark) => browser.cookies.get(addressOf(mark)).catch(() => null);

export const hasMark = async (mark: Mark): Promise<boolean> => Boolean(await find(mark));

/** Sets a mark, or renews one that is over a day old. Answers whether it is there. */
export async function setMark(mark: Mark): Promise<boolean> {
  const expirationDate = Date.now() / 1000 + LIFE_SECONDS;
  if (((await find(mark))?.expirationDate ?? 0) > expirationDate - DAY_SECONDS) return true;
  const cookie = { value: '1', path: PATH, httpOnly: true, secure: mark.origin.startsWith('https:'), expirationDate };
  return browser.cookies.set({ ...addressOf(mark), ...cookie, sameSite: 'strict' }).then(Boolean, () => false);
}

export async function removeMark(mark: Mark): Promise<void> {
  await browser.cookies.remove(addressOf(mark)).catch(() => {});
}

/** Chromium writes cookies to disk half a minute late, but at once after a removal, even of one that does not exist. */
export async function flushMarks(): Promise<void> {
  if (!isFirefox()) await removeMark({ store: 'default', origin: 'https://auth-storage.invalid', subject: '' });
}
