import type { AuthStorage } from '../../src/index.ts';
import { authKeyIn, defineAuthKey } from '../auth-key.ts';
import { needsExtension } from '../errors.ts';
import { shadow, wrapConstructor, wrapFunction } from '../wrap.ts';
import { interceptXhrs } from '../xhr.ts';
import { createStorage } from './auth-storage.ts';
import { keyedEventSource, stoppers } from './event-source.ts';
import { keyedFetch, keyedXhr } from './requests.ts';

export function installFallback(): AuthStorage {
  defineAuthKey(keyedFetch, ['WebSocket', 'WebSocketStream'], (name) => needsExtension(`A keyed ${name}`));
  shadow(XMLHttpRequest.prototype, { authKey: undefined });
  interceptXhrs(keyedXhr);
  wrapConstructor('EventSource', (native, args, made) =>
    authKeyIn(args) === undefined ? native() : keyedEventSource(args[0], args[1], made),
  );
  wrapFunction(window, 'stop', (native) => {
    native();
    for (const stop of stoppers) stop();
  });
  return createStorage();
}
