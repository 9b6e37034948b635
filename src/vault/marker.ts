/** Begins the fragment of a keyed request's URL, or the user name of a keyed WebSocket's. */
export const MARKER_PREFIX = '__authkey_';

/** Begins a fragment that also asks the rules to keep the request out of the HTTP cache. */
export const UNCACHED_PREFIX = `${MARKER_PREFIX}fresh_`;

/** The same for a request with a Range header. */
export const RANGE_PREFIX = `${MARKER_PREFIX}range_`;

/** Begins the fragment of the background's own request to a token endpoint. */
export const EXCHANGE_PREFIX = '__authexchange_';

export function isKeyedUrl(url: string): boolean {
  return url.includes(`#${MARKER_PREFIX}`) || url.includes(`://${MARKER_PREFIX}`);
}
