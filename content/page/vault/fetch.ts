import { apply, construct } from '../natives.ts';
import { wrapConstructor, wrapFunction } from '../patch.ts';
import { keyedFetch } from './keyed-fetch.ts';

type Keyed = { authKey?: unknown } | null | undefined;
const { defineProperty } = Object;

function keyOf(args: unknown[]): unknown {
  const own = (args[1] as Keyed)?.authKey;
  return own === undefined && typeof args[0] === 'object' ? (args[0] as Keyed)?.authKey : own;
}

// A property, not a WeakMap, so that the key follows a Request into another frame's fetch.
const withKey = (request: object, value: unknown): object =>
  value === undefined ? request : defineProperty(request, 'authKey', { value });

export function installFetch(): void {
  wrapFunction(window, 'fetch', (native, self, args) => {
    const key = keyOf(args);
    return key === undefined ? apply(native, self, args) : keyedFetch(args[0], args[1], key);
  });
  wrapConstructor<typeof Request>('Request', (native, args, newTarget) =>
    withKey(construct(native, args, newTarget), keyOf(args)),
  );
  wrapFunction(Request.prototype, 'clone', (native, self, args) => withKey(apply(native, self, args), self.authKey));

  // These would send a keyed Request without its token.
  const refusal = (api: string): Error => new TypeError(`${api} cannot send a request with an authKey. Use fetch.`);
  wrapFunction(window, 'fetchLater', (native, self, args) => {
    if (keyOf(args) !== undefined) throw refusal('fetchLater');
    return apply(native, self, args);
  });
  for (const name of 'Cache' in window ? ['add', 'addAll'] : []) {
    wrapFunction(Cache.prototype, name, (native, self, args) =>
      [args[0]].flat().some((request) => keyOf([request]) !== undefined)
        ? Promise.reject(refusal(`Cache.${name}`))
        : apply(native, self, args),
    );
  }
}
