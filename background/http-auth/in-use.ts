// A browser sends its own copy of a login that worked, and raises a new challenge only when the server refuses it.
// So a challenge for a saved login that is already in use is a sign-out, and no listener has to watch for one.
import browser from 'webextension-polyfill';
import type { Space } from '../../src/http-auth/login.ts';
import { spaceId } from '../../src/http-auth/login.ts';
import { lazy } from '../../src/lazy.ts';

interface Use extends Space {
  scheme: string;
  /** By the browser's clock for requests. */
  since: number;
}

const KEY = 'http-auth.in-use';

/** In storage.session, which ends with the browser's copies. */
const uses = lazy(async () => {
  const { [KEY]: stored = [] } = await browser.storage.session.get(KEY);
  return new Map((stored as Use[]).map((use) => [spaceId(use), use]));
});

// With session storage full, the list lasts only as long as the worker.
const store = (all: Map<string, Use>): Promise<void> =>
  browser.storage.session.set({ [KEY]: [...all.values()] }).catch(() => {});

export async function noteInUse(space: Space, scheme: string, since: number): Promise<void> {
  const all = await uses();
  if (all.get(spaceId(space))?.scheme !== scheme) await store(all.set(spaceId(space), { ...space, scheme, since }));
}

/** Whether a challenge means that the server refused the login in use. One that was raised earlier does not. */
export async function refusesLoginInUse(space: Space, scheme: string, raisedAt: number): Promise<boolean> {
  const use = (await uses()).get(spaceId(space));
  return use?.scheme === scheme && raisedAt > use.since;
}

export async function endUses(matches: (space: Space) => boolean): Promise<void> {
  const all = await uses();
  const ended = [...all.values()].filter(matches);
  for (const use of ended) all.delete(spaceId(use));
  if (ended.length > 0) await store(all);
}
