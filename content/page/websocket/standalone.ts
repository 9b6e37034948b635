import { installWebSocket } from './install.ts';

export type * from '../../../src/websocket/types.ts';

// A server-side render has nothing to mend, and the extension's copy does all that this one does.
const inBrowser = 'location' in globalThis && 'WebSocket' in globalThis;
if (inBrowser && Object.prototype.toString.call(Reflect.get(globalThis, 'authStorage')) !== '[object AuthStorage]')
  installWebSocket();
