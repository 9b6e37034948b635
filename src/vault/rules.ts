import type { DeclarativeNetRequest } from 'webextension-polyfill';
import { keyedChallengeRules } from '../http-auth/rules.ts';
import type { BrowserName } from '../identity.ts';
import { Priority } from '../rule-priorities.ts';
import { LEASE_KINDS, type LeaseKind } from './commands.ts';
import { MARKER_PREFIX, RANGE_PREFIX, UNCACHED_PREFIX } from './marker.ts';

export type Rule = DeclarativeNetRequest.Rule;
export type NewRule = Omit<Rule, 'id'>;

/** A marker names its item's revision and its kind, so the installed rules alone say which leases exist. */
export const makeMarker = (revision: string, kind: LeaseKind, random: string): string =>
  `${revision}${LEASE_KINDS.indexOf(kind)}${random}`;

export function readMarker(text: string): { marker: string; revision: string; kind: LeaseKind } | undefined {
  const [, marker, revision, digit] = /(([\da-f]{32})(\d)[\da-f]{32})(?:\||@.*)?$/.exec(text) ?? [];
  const kind = LEASE_KINDS[Number(digit)];
  return marker && revision && kind ? { marker, revision, kind } : undefined;
}

const setHeaders = (headers: Record<string, string>): Rule['action'] => ({
  type: 'modifyHeaders',
  requestHeaders: Object.entries(headers).map(([header, value]) => ({ header, operation: 'set', value })),
});

const numbered = (rules: NewRule[]): Rule[] => rules.map((rule, index) => ({ id: index + 1, ...rule }));

/** In the manifest, so that they hold from the moment that a restart or an update drops the session rules. */
export function standingRules(browser: BrowserName): Rule[] {
  const block = (urlFilter: string, type: DeclarativeNetRequest.ResourceType): NewRule => ({
    priority: Priority.blockDeadMarker,
    action: { type: 'block' },
    condition: { urlFilter, resourceTypes: [type] },
  });
  return numbered([
    block(`#${MARKER_PREFIX}`, 'xmlhttprequest'),
    block(`://${MARKER_PREFIX}`, 'websocket'),
    ...keyedChallengeRules(browser),
  ]);
}

/**
 * The HTTP cache ignores fragments, so it would hand one account's reply to another. These are session rules, held only
 * beside a lease's, because any rule that changes headers makes Chromium slower at every request of every site.
 */
export function cacheRules(browser: BrowserName): Rule[] {
  const uncached = (prefix: string, inChromium: Record<string, string>): NewRule => ({
    priority: Priority.setHeader,
    action: setHeaders({ 'Cache-Control': 'no-cache, no-store', ...(browser === 'chromium' && inChromium) }),
    condition: { urlFilter: `#${prefix}`, resourceTypes: ['xmlhttprequest'] },
  });
  return numbered([
    // Chromium stores a reply despite no-store, but not with If-Range, which a server must ignore when there is no
    // Range (RFC 9110, section 13.1.5).
    uncached(UNCACHED_PREFIX, { 'If-Range': '"auth-storage"' }),
    // With a Range, the date makes Chromium pass the cache by, and no file is newer than it.
    uncached(RANGE_PREFIX, { 'If-Unmodified-Since': 'Fri, 31 Dec 9999 23:59:59 GMT' }),
  ]);
}

export interface LeaseTerms {
  marker: string;
  kind: LeaseKind;
  value: string;
  origins: string[];
  pageOrigin: string;
}

export function leaseRules(browser: BrowserName, { marker, kind, value, origins, pageOrigin }: LeaseTerms): NewRule[] {
  const socket = kind === 'socket';
  const scope: Rule['condition'] = {
    initiatorDomains: [new URL(pageOrigin).hostname],
    resourceTypes: [socket ? 'websocket' : 'xmlhttprequest'],
  };
  const methods = {
    request: { excludedRequestMethods: ['options'] },
    options: { requestMethods: ['options'] },
    socket: {},
  }[kind];
  const pattern = (origin: string): string => {
    if (!socket) return `|${origin}/*#${MARKER_PREFIX}*${marker}|`;
    // Firefox matches a handshake by its http URL.
    const address = browser === 'firefox' ? origin : origin.replace('http', 'ws');
    return `|${address.replace('://', `://${MARKER_PREFIX}${marker}@`)}/`;
  };
  return [
    // For any destination, because a redirect to another origin inherits the fragment and must still succeed.
    {
      priority: Priority.allowLiveMarker,
      action: { type: 'allow' },
      condition: { ...scope, urlFilter: marker + (socket ? '@' : '|') },
    },
    ...origins.map((origin) => ({
      priority: Priority.setHeader,
      action: setHeaders({ Authorization: value }),
      condition: { ...scope, ...methods, urlFilter: pattern(origin) },
    })),
  ];
}

/** Makes one request of the background's carry a page's origin in place of the extension's. */
export const originRule = (fragment: string, pageOrigin: string): NewRule => ({
  priority: Priority.setHeader,
  action: setHeaders({ Origin: pageOrigin }),
  condition: { urlFilter: `${fragment}|`, resourceTypes: ['xmlhttprequest'] },
});
