import { classOf } from '../natives.ts';
import { PASS, wrapFunction } from '../patch.ts';
import { keyedFetch } from './keyed-fetch.ts';
import { installRequest, keyOf } from './keyed-request.ts';

export function installFetch(): void {
  wrapFunction(window, 'fetch', (_native, _self, args) => {
    const key = keyOf(args);
    return key === undefined ? PASS : keyedFetch(args[0], args[1], key);
  });
  installRequest();

  // These would send a keyed Request without its token.
  const refusal = (api: string): Error => new TypeError(`${api} cannot send a request with an authKey. Use fetch.`);
  wrapFunction(window, 'fetchLater', (_native, _self, args) => {
    if (keyOf(args) !== undefined) throw refusal('fetchLater');
    return PASS;
  });
  if (!('Cache' in window)) return;
  const { prototype } = Cache;
  const refuseKeyed = (api: string, requests: unknown[]): unknown =>
    requests.some((request) => keyOf([request]) !== undefined) ? Promise.reject(refusal(api)) : PASS;
  wrapFunction(prototype, 'add', (_native, _self, args) => refuseKeyed('Cache.add', [args[0]]));
  wrapFunction(prototype, 'addAll', (_native, self, args) => {
    if (classOf(self) !== 'Cache' || Object(args[0]) !== args[0] || !(Symbol.iterator in args[0])) return PASS;
    try {
      // An iterator can be read only once, so the browser gets the copy.
      args[0] = [...args[0]];
    } catch (error) {
      return Promise.reject(error);
    }
    return refuseKeyed('Cache.addAll', args[0]);
  });
}
