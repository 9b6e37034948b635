import { MIRROR_KEY } from '../vault/mirror.ts';
import { digest } from './digest.ts';
import type { Items } from './state.ts';

export interface StorageWrite {
  items: Items;
  /** Also removes the keys that `items` does not have. */
  replace: boolean;
}

/** The command opens this path of an origin, answers it itself, and writes the origin's localStorage there. */
export const BLANK_PATH = '/.well-known/auth-storage-blank';

/** Sorted, because browsers list keys in any order, and without the vault's own entry. */
export function settleItems(items: Items): Items {
  return items.filter(([key]) => key !== MIRROR_KEY).sort(([a], [b]) => (a < b ? -1 : 1));
}

/** Takes settled items. */
export const digestOfItems = (items: Items): string => digest(items.flat());

export const mergeItems = (under: Items, over: Items): Items => settleItems([...new Map([...under, ...over])]);

/** The steps from `current` to what `write` asks for, with null for a removal. Removals come first, to make room. */
export function changesFor(current: Items, { items, replace }: StorageWrite): [key: string, value: string | null][] {
  const [have, want] = [new Map(current), new Map(items)];
  const gone = replace ? current.filter(([key]) => !want.has(key)) : [];
  return [
    ...gone.map(([key]): [string, null] => [key, null]),
    ...items.filter(([key, value]) => have.get(key) !== value),
  ];
}

interface PageScope {
  origin: string;
  localStorage: { length: number; key(index: number): string; getItem(key: string): string };
}

/** For a page to run. It is also sent to pages as source text, so it must use nothing from outside itself. */
export function dumpLocalStorage(): { origin: string; items: Items } {
  const { origin, localStorage } = globalThis as unknown as PageScope;
  let keys = Object.keys(localStorage);
  // key() is slow in Firefox, but only it lists a key such as "length".
  if (keys.length !== localStorage.length)
    keys = Array.from({ length: localStorage.length }, (_, index) => localStorage.key(index));
  return { origin, items: keys.map((key) => [key, localStorage.getItem(key)]) };
}
