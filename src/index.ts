// The package's main entry: global types for pages that run with the extension. It has no code.
import type { AuthStorage } from './vault/types.ts';

export type * from './vault/types.ts';
export type * from './websocket/types.ts';

declare global {
  /** Present where the Auth Storage extension is installed. Test with `'authStorage' in window`. */
  var authStorage: AuthStorage;

  interface RequestInit {
    /** Sends this key's value as the Authorization header. */
    authKey?: string | undefined;
  }
  interface Request {
    readonly authKey?: string | undefined;
  }
  interface XMLHttpRequest {
    /** Set it before send(). */
    authKey?: string | undefined;
  }
  interface EventSourceInit {
    authKey?: string | undefined;
  }
}
