// A proxy of a function prints without its name, and libraries such as Sentry then take `fetch` for a polyfill. So
// Function.prototype.toString is wrapped too, and prints the function behind a wrapper.
import { apply, dispatch, listen } from './natives.ts';

type Originals = WeakMap<object, object>;
const ASK = 'auth-storage:originals';
const { get, set } = WeakMap.prototype;
let originals: Originals;

/** One frame's toString may be given another's wrapper, so windows that can reach each other share one table. */
export function shareOriginals(): void {
  const detail: { table?: Originals } = {};
  for (const relative of [globalThis.parent, globalThis.top, globalThis.opener as Window | null]) {
    try {
      if (relative && relative !== window && !detail.table)
        dispatch(relative.performance, new CustomEvent(ASK, { detail }));
    } catch {
      // It has another origin.
    }
  }
  originals = detail.table ?? new WeakMap();
  listen<CustomEvent>(performance, ASK, (event) => {
    event.detail.table ??= originals;
  });
}

export const originalOf = (wrapper: unknown): object | undefined => apply(get, originals, [wrapper]);

export function printAs(wrapper: object, original: object): void {
  apply(set, originals, [wrapper, originalOf(original) ?? original]);
}
