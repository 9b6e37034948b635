// Ends the keys of an origin whose storage was cleared, which its next page shows by having a later mark.
import browser from 'webextension-polyfill';
import { isMark, replaces, type Sighting } from '../../src/vault/mark.ts';
import type { PartitionId } from '../../src/vault/partition.ts';
import { currentRun } from '../session/run.ts';
import { isKept, readCookieMark, refreshCookieMark, removeCookieMark, setCookieMark } from './cookie-mark.ts';
import * as disk from './disk.ts';
import { directoryOf, markItems } from './store.ts';
import { erase, inTurn } from './writes.ts';

export const COOKIE_ALARM = 'vault-cookie-marks';
/** In place of a mark: only the cookie vouches for the key. A run's id follows until the cookie is surely on disk. */
const BY_COOKIE = 'cookie';
/** Chromium writes cookies to disk every 30 s. */
const COOKIE_DELAY_MINUTES = 1;

async function wasCleared(partition: PartitionId, mark: string | undefined, { hadMirror }: Sighting): Promise<boolean> {
  if (mark === undefined) return false;
  const [run, cookie] = [(await currentRun()).id, await readCookieMark(partition)];
  if (mark.startsWith(BY_COOKIE)) return [BY_COOKIE, BY_COOKIE + run].includes(mark) && !cookie && !hadMirror;
  const wasLostAtExit = cookie !== undefined && cookie !== run && (await isKept(partition));
  return !wasLostAtExit;
}

/**
 * Erases the keys whose mark has gone, marks those that have none, and gives the mark for new keys. Call it in a turn
 * of the partition.
 */
export async function followSighting(partition: PartitionId, sighting?: Sighting): Promise<string | undefined> {
  if (!sighting || !isMark(sighting.mark)) return undefined;
  const directory = await directoryOf(partition);
  const others = [...directory.values()].filter(({ mark }) => mark !== sighting.mark);
  const oldMarks = [...new Set(others.map(({ mark }) => mark))];
  const later = oldMarks.find((old) => isMark(old) && !replaces(sighting.mark, old, Date.now()));
  if (later) return followSighting(partition, { ...sighting, mark: later });

  for (const old of oldMarks) {
    const keys = others.filter(({ mark }) => mark === old).map(({ key }) => key);
    if (!(await wasCleared(partition, old, sighting))) await markItems(partition, keys, sighting.mark);
    else for (const key of keys.length === directory.size ? [null] : keys) await erase(partition, key);
  }
  if (oldMarks.some(Boolean)) await removeCookieMark(partition);
  if (directory.size > 0) await refreshCookieMark(partition);
  return sighting.mark;
}

/** Gives the cookie to keys that have no mark, such as those of version 0.1.0. Runs at an update, and a minute later. */
export async function markByCookie(isSecondPass: boolean): Promise<void> {
  const fresh = BY_COOKIE + (await currentRun()).id;
  const isOpen = ({ mark }: { mark?: string }): boolean => !mark || (mark !== BY_COOKIE && mark.startsWith(BY_COOKIE));
  let needsSecondPass = false;
  for (const partition of new Set((await disk.list()).filter(isOpen).map((item) => item.partition))) {
    await inTurn(partition, undefined, async () => {
      const entries = [...(await directoryOf(partition)).values()].filter(isOpen);
      const keys = entries.map(({ key }) => key);
      if (entries.every(({ mark }) => mark === fresh)) {
        if (isSecondPass) await markItems(partition, keys, BY_COOKIE);
      } else if (await setCookieMark(partition)) {
        await markItems(partition, keys, fresh);
        needsSecondPass = true;
      }
    });
  }
  if (needsSecondPass) await browser.alarms.create(COOKIE_ALARM, { delayInMinutes: COOKIE_DELAY_MINUTES });
}
