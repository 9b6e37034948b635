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
  const isKeyed = (request: unknown): boolean => keyOf([request]) !== undefined;
  wrapFunction(Cache.prototype, 'add', (_native, _self, args) =>
    isKeyed(args[0]) ? Promise.reject(refusal('Cache.add')) : PASS,
  );
  wrapFunction(Cache.prototype, 'addAll', (_native, _self, args) => {
    // Any other iterable might be readable only once.
    const list = /^(Array|Set)$/.test(classOf(args[0])) ? [...args[0]] : [];
    return list.some(isKeyed) ? Promise.reject(refusal('Cache.addAll')) : PASS;
  });
}
