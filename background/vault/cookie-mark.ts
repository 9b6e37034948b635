// A cookie stands in for the mark in a site's storage. The background can set one where no page can make a mark, and a
// kept site gets its cookies back after clear-on-exit, but not after a clearing.
import { keeps } from '../../src/session/keeping.ts';
import { siteOfOrigin } from '../../src/session/state.ts';
import { type PartitionId, parsePartition, topSiteOf } from '../../src/vault/partition.ts';
import { flushMarks, hasMark, type Mark, markName, removeMark, setMark } from '../cookie-marks.ts';
import { keptMarks } from '../session/cookies.ts';
import { type Place, settings } from '../session/database.ts';
import { currentRun } from '../session/run.ts';
import { partitions } from './disk.ts';
import { seenInRun, vaultReady } from './startup.ts';
import { isPrivate } from './store.ts';

/** The partitions whose cookie this worker has set, or found to be needless. */
const refreshed = new Set<PartitionId>();

let dropping = Promise.resolve();

const cookieOf = (partition: PartitionId): Mark => ({ ...parsePartition(partition), subject: `keys ${partition}` });

/** A frame on another site is not kept: it is also cleared with that site, which its cookie would not notice. */
async function isKept(partition: PartitionId): Promise<boolean> {
  const { top, origin } = parsePartition(partition);
  return !isPrivate(partition) && top === topSiteOf(origin) && keeps((await settings()).keeping, siteOfOrigin(origin));
}

/** Answers whether the browser has taken it. It is then on disk. */
export async function setCookieMark(partition: PartitionId): Promise<boolean> {
  if (isPrivate(partition) || !(await setMark(cookieOf(partition)))) return false;
  await flushMarks();
  return true;
}

/** Also true if it is about to be restored. */
export async function hasCookieMark(partition: PartitionId): Promise<boolean> {
  const cookie = cookieOf(partition);
  const toRestore = (await currentRun()).restored ? [] : await keptMarks();
  return toRestore.some(({ name }) => name === markName(cookie)) || hasMark(cookie);
}

/** Whether a kept site's storage went when the browser last exited, rather than in a clearing. */
export async function wasLostAtExit(partition: PartitionId): Promise<boolean> {
  await dropping;
  return (await isKept(partition)) && (await hasCookieMark(partition)) && !seenInRun.get(partition);
}

export async function removeCookieMark(partition: PartitionId): Promise<void> {
  refreshed.delete(partition);
  if (!isPrivate(partition)) await removeMark(cookieOf(partition));
}

/** For a partition that has keys, and whose mark a page has just shown. */
export async function refreshCookieMark(partition: PartitionId): Promise<void> {
  if (refreshed.has(partition)) return;
  refreshed.add(partition);
  if (await isKept(partition)) await Promise.all([seenInRun.setAnyway(partition, true), setMark(cookieOf(partition))]);
}

/** For when the choice of kept sites has changed. `wasKept` tells the sites that were kept before. */
export async function markKeptSites(wasKept: (site: string) => boolean): Promise<void> {
  await vaultReady();
  refreshed.clear();
  for (const partition of await partitions()) {
    if (!wasKept(siteOfOrigin(parsePartition(partition).origin))) await refreshCookieMark(partition);
  }
}

/** For when a response has cleared an origin's storage: its keys then stay gone, even if no page opens in this run. */
export function dropCookieMark({ store, origin }: Place, inPrivate: Promise<boolean>): Promise<void> {
  const partition = `${store} ${topSiteOf(origin)} ${origin}`;
  const drop = async (): Promise<void> => {
    if ((await inPrivate) || !(await hasCookieMark(partition))) return;
    await vaultReady();
    await Promise.all([seenInRun.setAnyway(partition, true), removeCookieMark(partition)]);
  };
  dropping = dropping.then(drop).catch(() => {});
  return dropping;
}
