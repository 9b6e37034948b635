// Registered only for kept sites. A page gets no event for its own writes to localStorage, and `localStorage.x = …`
// cannot be wrapped, so this compares from time to time.
import { STOP_KEEPING } from '../../src/session/commands.ts';
import { digestOfItems } from '../../src/session/local-storage.ts';
import type { Items } from '../../src/session/state.ts';
import { ask, deliver, firstReading, readItems, shared } from './page-storage.ts';

const SHORTEST_PAUSE_MS = 500;
/** The pause is this many times as long as the last comparison took. */
const PAUSE_FACTOR = 200;
const LONGEST_PAUSE_MS = 10_000;

const stopping = new AbortController();

function stop(): void {
  shared.authStorageKeeping = false;
  stopping.abort();
}

const isSame = (a: Items, b: Items): boolean =>
  a.length === b.length && a.every(([key, value], index) => key === b[index]?.[0] && value === b[index][1]);

function save(items: Items): void {
  ask('session.save', { items }).then(
    (kept) => kept || stop(),
    // Without an id the extension is gone. After any other failure, the next change is tried again.
    () => chrome.runtime?.id || stop(),
  );
}

function watch(first: Items): void {
  const { signal } = stopping;
  let last = first;
  function compare(): void {
    const items = readItems();
    if (!isSame(items, last)) save(items);
    last = items;
  }
  function poll(): void {
    if (signal.aborted) return;
    const start = performance.now();
    compare();
    const pause = (performance.now() - start) * PAUSE_FACTOR;
    setTimeout(poll, Math.min(Math.max(pause, SHORTEST_PAUSE_MS), LONGEST_PAUSE_MS));
  }
  addEventListener('pagehide', compare, { signal });
  document.addEventListener('visibilitychange', compare, { signal });
  poll();
}

async function keep(before: Items): Promise<void> {
  const onMessage = (message: unknown): undefined => void (message === STOP_KEEPING && stop());
  chrome.runtime.onMessage.addListener(onMessage);
  stopping.signal.addEventListener('abort', () => chrome.runtime?.onMessage.removeListener(onMessage));

  // Asked before the page can leave, and watched meanwhile: a page may write and redirect in its first script.
  const answer = ask('session.visit', { digest: digestOfItems(before) });
  watch(before);
  const { write, kept, saved } = await answer;
  if (shared.authStorageImporting || !kept) return stop();
  if (write && (await deliver(before, write))) location.reload();
  else if (write || !saved) save(readItems());
}

const before = shared.authStorageKeeping ? undefined : firstReading();
if (before) {
  shared.authStorageKeeping = true;
  keep(before).catch(stop);
}
