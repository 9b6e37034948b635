// Web Locks tell tabs what the others are doing. A page that is not a secure context has none.
import { ignore } from './errors.ts';

const PREFIX = 'auth-storage:';
const held = new Map<string, () => void>();

function take(name: string): void {
  const released = new Promise<void>((release) => held.set(name, release));
  navigator.locks?.request(PREFIX + name, { mode: 'shared' }, () => released).catch(ignore);
}

function releaseAll(): void {
  for (const release of held.values()) release();
}

const takeAgain = ({ persisted }: PageTransitionEvent): unknown => persisted && [...held.keys()].map(take);

export function letGo(name: string): void {
  held.get(name)?.();
  held.delete(name);
}

/** Holds a shared lock, behind any exclusive one that waits, whenever the page is shown. */
export function hold(name: string): void {
  letGo(name);
  take(name);
  // A lock would keep the page out of the back/forward cache.
  addEventListener('pagehide', releaseAll);
  addEventListener('pageshow', takeAgain);
}

export const exclusively = <T>(name: string, task: () => Promise<T>, options: LockOptions = {}): Promise<T> =>
  navigator.locks?.request(PREFIX + name, options, task) ?? task();

/** How many documents hold the lock. */
export const holdersOf = async (name: string): Promise<number> =>
  (await navigator.locks?.query())?.held?.filter((lock) => lock.name === PREFIX + name).length ?? 0;
