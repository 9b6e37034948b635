/** `default`, `private`, or a Firefox container's own id, such as `firefox-container-2`. */
export type CookieStore = string;

/** Takes a tab or a webRequest event. */
export function cookieStoreOf(source: { incognito?: boolean; cookieStoreId?: string }): CookieStore {
  if (source.incognito) return 'private';
  return source.cookieStoreId?.startsWith('firefox-container-') ? source.cookieStoreId : 'default';
}
