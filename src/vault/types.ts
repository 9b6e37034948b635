export interface ItemOptions {
  /** The exact origins that may receive the value. The page's own by default. */
  origins?: string[];
  /** Epoch milliseconds. Afterwards the key is gone. */
  expiresAt?: number;
  /** With false, the key is gone when the browser closes. True by default. */
  persist?: boolean;
}

export interface TokenRequest extends Omit<ItemOptions, 'expiresAt'> {
  /** The OAuth token endpoint: HTTPS, or HTTP on loopback. */
  endpoint: string;
  /** The form to post, such as `grant_type`, `code` and `client_id`. */
  params: Record<string, string>;
}

export interface TokenInfo {
  /** When the access token expires, in epoch milliseconds. */
  expiresAt?: number;
  scope?: string;
  idToken?: string;
}

/** `key` is null when the whole vault was cleared. */
export type AuthStorageEvent = Event & { key: string | null };

/** A write-only store of Authorization header values. */
export interface AuthStorage extends EventTarget {
  setItem(key: string, value: string, options?: ItemOptions): Promise<void>;
  removeItem(key: string): Promise<void>;
  clear(): Promise<void>;
  /** The keys, in insertion order. */
  keys(): string[];
  readonly length: number;
  /** Resolves once keys() has been checked against the vault. */
  readonly ready: Promise<void>;
  /** Gets tokens from an OAuth endpoint and stores them, without showing them to the page. */
  requestToken(key: string, request: TokenRequest): Promise<TokenInfo>;
  /** Called for changes made elsewhere. */
  onchange: ((event: AuthStorageEvent) => void) | null;
  addEventListener(
    type: 'change',
    listener: (event: AuthStorageEvent) => void,
    options?: boolean | AddEventListenerOptions,
  ): void;
  addEventListener(...args: Parameters<EventTarget['addEventListener']>): void;
  removeEventListener(
    type: 'change',
    listener: (event: AuthStorageEvent) => void,
    options?: boolean | EventListenerOptions,
  ): void;
  removeEventListener(...args: Parameters<EventTarget['removeEventListener']>): void;
}
