// Ends the keys of an origin whose storage was cleared, which its next page shows by having a later mark.
import { isMark, replaces, type Sighting } from '../../src/vault/mark.ts';
import type { PartitionId } from '../../src/vault/partition.ts';
import { hasCookieMark, refreshCookieMark, removeCookieMark, setCookieMark, wasLostAtExit } from './cookie-mark.ts';
import * as disk from './disk.ts';
import { directoryOf, markItems } from './store.ts';
import { erase, inTurn } from './writes.ts';

/** In place of a mark, for a key that no page with storage has seen. */
const BY_COOKIE = 'cookie';

async function keysMarked(partition: PartitionId, mark: string | undefined): Promise<string[]> {
  return [...(await directoryOf(partition)).values()].flatMap((entry) => (entry.mark === mark ? [entry.key] : []));
}

async function eraseMarked(partition: PartitionId, mark: string): Promise<void> {
  const keys = await keysMarked(partition, mark);
  const areAll = keys.length > 0 && keys.length === (await directoryOf(partition)).size;
  for (const key of areAll ? [null] : keys) await erase(partition, key);
}

async function markByCookie(partition: PartitionId): Promise<void> {
  const keys = await keysMarked(partition, undefined);
  if (keys.length > 0 && (await setCookieMark(partition))) await markItems(partition, keys, BY_COOKIE);
}

/**
 * Erases the keys whose mark has gone, marks those that have none, and gives the mark for new keys. Call it in a turn
 * of the partition.
 */
export async function followSighting(partition: PartitionId, sighting?: Sighting): Promise<string | undefined> {
  if (!sighting) return undefined;
  const { mark, hadMirror } = sighting;
  const directory = await directoryOf(partition);
  const marks = new Set([...directory.values()].map((entry) => entry.mark));
  // Key names that are still there show that only cookies were cleared.
  if (marks.has(BY_COOKIE) && !hadMirror && !(await hasCookieMark(partition))) await eraseMarked(partition, BY_COOKIE);
  if (!isMark(mark)) return markByCookie(partition).then(() => undefined);

  marks.delete(mark);
  const later = [...marks].find((old) => isMark(old) && !replaces(mark, old, Date.now()));
  if (later) return followSighting(partition, { mark: later, hadMirror });
  for (const old of marks) {
    if (isMark(old) && !(await wasLostAtExit(partition))) await eraseMarked(partition, old);
    else await markItems(partition, await keysMarked(partition, old), mark);
  }
  if (marks.has(BY_COOKIE) || [...marks].some(isMark)) await removeCookieMark(partition);
  if (directory.size > 0) await refreshCookieMark(partition);
  return mark;
}

/** The keys of version 0.1.0 have no mark, and the browser's data may be cleared before their next page. */
export async function markOlderKeys(): Promise<void> {
  const unmarked = (await disk.list()).filter(({ mark }) => mark === undefined);
  for (const partition of new Set(unmarked.map((item) => item.partition))) {
    await inTurn(partition, undefined, () => markByCookie(partition));
  }
}
