import browser from 'webextension-polyfill';
import { isFirefox } from '../../src/target.ts';

/** Firefox's background is a page, and has it. */
declare const localStorage: { getItem(key: string): string | null; setItem(key: string, value: string): void };

const WAKE_ALARM = 'session.wake';

interface Event<Listener> {
  addListener(listener: Listener, ...options: never[]): void;
  removeListener(listener: Listener): void;
}

function wasOn(key: string): boolean {
  try {
    return localStorage.getItem(key) === 'true';
  } catch {
    // With localStorage turned off, a needless wake-up is better than a missed change.
    return true;
  }
}

function noteOn(key: string, on: boolean): void {
  if (wasOn(key) === on) return;
  try {
    localStorage.setItem(key, String(on));
  } catch {
    // The switch then starts in its old position, and is put right a moment later.
  }
}

/**
 * A listener for a feature that may be off, and its switch. Only a listener attached in the background's first turn
 * can wake it, and the settings cannot be read that early.
 *
 * In Chromium it is attached at once, and switched off a moment later. Firefox goes on waking the background for
 * exactly the listeners of the first turn, whatever happens later: so there the last position of the switch is kept
 * where it can be read at once, and after a change the background starts one more time.
 */
export function switchable<Listener>(
  name: string,
  event: Event<Listener>,
  listener: NoInfer<Listener>,
  ...options: unknown[]
): (on: boolean) => void {
  const key = `session.listens.${name}`;
  const attach = (): void => event.addListener(listener, ...(options as never[]));
  const wakeAgain = (): void => void browser.alarms.create(WAKE_ALARM, { when: Date.now() + 250 });
  const first = !isFirefox() || wasOn(key);
  let attached = first;
  if (first) attach();
  return (on) => {
    if (on === attached) return;
    attached = on;
    if (on) attach();
    else event.removeListener(listener);
    if (!isFirefox()) return;
    noteOn(key, on);
    browser.runtime.onSuspend[on === wasOn(key) && on !== first ? 'addListener' : 'removeListener'](wakeAgain);
  };
}
