// A cookie stands in for the mark in a site's storage in two cases: the background can set it for keys that no page has
// marked yet, and a kept site gets it back after clear-on-exit, but not after a clearing. No request has its path.
import browser from 'webextension-polyfill';
import { digest } from '../../src/session/digest.ts';
import { keeps } from '../../src/session/keeping.ts';
import { siteOfOrigin } from '../../src/session/state.ts';
import { isFirefox } from '../../src/target.ts';
import { MARK_NAME } from '../../src/vault/mark.ts';
import { type PartitionId, parsePartition, topSiteOf } from '../../src/vault/partition.ts';
import { keptMarks } from '../session/cookies.ts';
import { settings } from '../session/database.ts';
import { currentRun } from '../session/run.ts';
import { partitions } from './disk.ts';

/** The longest life that browsers give a cookie. */
const LIFE_SECONDS = 400 * 86_400;

/** The partitions whose cookie this worker has set, or found to be needless. */
const refreshed = new Set<PartitionId>();

const pathOf = (partition: PartitionId): string => `/${MARK_NAME}/${digest([partition])}`;

function addressOf(partition: PartitionId): { url: string; name: string; storeId?: string } {
  const { store, origin } = parsePartition(partition);
  const storeId = isFirefox() && store !== 'default' ? store : undefined;
  return { url: origin + pathOf(partition), name: MARK_NAME, storeId };
}

/** A frame on another site is cleared with that site, which this cookie would not notice. */
function canHaveCookie(partition: PartitionId): boolean {
  const { store, top, origin } = parsePartition(partition);
  return store !== 'private' && top === topSiteOf(origin);
}

export async function isKept(partition: PartitionId): Promise<boolean> {
  return canHaveCookie(partition) && keeps((await settings()).keeping, siteOfOrigin(parsePartition(partition).origin));
}

/** Its value is this run of the browser. False if the browser refuses it. */
export async function setCookieMark(partition: PartitionId): Promise<boolean> {
  if (!canHaveCookie(partition)) return false;
  const cookie = {
    ...addressOf(partition),
    path: pathOf(partition),
    value: (await currentRun()).id,
    httpOnly: true,
    sameSite: 'strict' as const,
    expirationDate: Date.now() / 1000 + LIFE_SECONDS,
  };
  return browser.cookies.set(cookie).then(Boolean, () => false);
}

/** The run in which the cookie was set, if it is there or is about to be restored. */
export async function readCookieMark(partition: PartitionId): Promise<string | undefined> {
  if (!canHaveCookie(partition)) return undefined;
  const path = pathOf(partition);
  const kept = (await currentRun()).restored ? [] : await keptMarks();
  const live = await browser.cookies.get(addressOf(partition)).catch(() => null);
  return [live, ...kept].find((cookie) => cookie?.name === MARK_NAME && cookie.path === path)?.value;
}

export async function removeCookieMark(partition: PartitionId): Promise<void> {
  refreshed.delete(partition);
  if (canHaveCookie(partition)) await browser.cookies.remove(addressOf(partition)).catch(() => {});
}

/** Notes that a kept site's storage was seen in this run, so that a loss from now on is a clearing. */
export async function refreshCookieMark(partition: PartitionId): Promise<void> {
  if (refreshed.has(partition)) return;
  refreshed.add(partition);
  if (await isKept(partition)) await setCookieMark(partition);
}

/** For when the choice of kept sites has changed. */
export async function markKeptSites(): Promise<void> {
  refreshed.clear();
  for (const partition of await partitions()) {
    if ((await isKept(partition)) && !(await readCookieMark(partition))) await setCookieMark(partition);
  }
}

/** For when a response has cleared an origin's storage: its keys then stay gone, even if no page opens in this run. */
export function dropCookieMark({ store, origin }: { store: string; origin: string }): Promise<void> {
  return removeCookieMark(`${store} ${topSiteOf(origin)} ${origin}`);
}
