import browser from 'webextension-polyfill';
import type { Announcement, Topic } from '../src/messages.ts';

const GATHER_MS = 100;
const due = new Set<Topic>();

/** Tells open extension pages to read a topic again. A burst of changes makes one message. */
export function announce(topic: Topic): void {
  if (due.has(topic)) return;
  due.add(topic);
  setTimeout(() => {
    due.delete(topic);
    // It rejects when no such page is open.
    browser.runtime.sendMessage({ changed: topic } satisfies Announcement).catch(() => {});
  }, GATHER_MS);
}
