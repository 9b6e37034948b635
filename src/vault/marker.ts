/** Begins the fragment of a keyed request's URL, or the user name of a keyed WebSocket's. */
export const MARKER_PREFIX = '__authkey_';

/** Follows the prefix, and asks the rules to keep the request out of the HTTP cache in a way that suits its headers. */
export const CacheFlag = {
  plain: 'fresh_',
  /** The request has a Range. */
  range: 'range_',
  /** The page's own Cache-Control or If-Range must arrive unchanged. */
  ownHeaders: 'own_',
  /** The page's own If-Unmodified-Since must too. */
  conditional: 'conditional_',
} as const;

/**
 * Follows the marker under a service worker, and names the header in which the page has put a stand-in for the token.
 * The request's path comes next.
 */
export const WorkerFlag = {
  Authorization: '_standin',
  /** It needs no preflight, so it serves where a server does not allow Authorization by CORS. */
  'Content-Language': '_language',
} as const;

/** Follows the marker of an EventSource's request to another origin. A tag for that one request comes next. */
export const STREAM_FLAG = '_stream';

/** Begins the fragment of a request that the background makes for a page. */
export const EXCHANGE_PREFIX = '__authexchange_';

export function isKeyedUrl(url: string): boolean {
  return url.includes(`#${MARKER_PREFIX}`) || url.includes(`://${MARKER_PREFIX}`);
}
