import type { BrowserName } from '../identity.ts';
import { Priority } from '../rule-priorities.ts';
import { MARKER_PREFIX, STREAM_FLAG } from './marker.ts';
import type { NewRule } from './rules.ts';

/** Gives one keyed request the header that the browser's own EventSource sends without a preflight. */
export function lastEventIdRule(browser: BrowserName, tag: string, id: string): NewRule {
  // The id goes out as UTF-8, and Firefox takes each character of a value for one byte.
  const value = browser === 'firefox' ? String.fromCharCode(...new TextEncoder().encode(id)) : id;
  return {
    priority: Priority.setHeader,
    action: { type: 'modifyHeaders', requestHeaders: [{ header: 'Last-Event-ID', operation: 'set', value }] },
    condition: {
      urlFilter: `#${MARKER_PREFIX}*${STREAM_FLAG}${tag}|`,
      resourceTypes: ['xmlhttprequest'],
      requestMethods: ['get'],
    },
  };
}
