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
  /** Where signOut revokes the tokens (RFC 7009). */
  revocationEndpoint?: string;
  /** Where `params.client_secret` goes: in the form, as by default, or in a Basic header. */
  clientAuth?: 'post' | 'basic';
  /** Binds the tokens to a key that only the extension holds (RFC 9449). */
  dpop?: boolean;
}

/** What a redirect URI depends on, besides the page's origin. */
export interface RedirectTerms {
  issuer: string;
  /** The exact origins that may receive the access token. The page's own by default. */
  origins?: string[];
}

export interface SignInRequest extends RedirectTerms, Pick<TokenRequest, 'persist' | 'dpop'> {
  clientId: string;
  /** `openid` by default. */
  scope?: string;
  /** More for the authorization request, such as `login_hint`, `prompt`, `audience` or `resource`. */
  params?: Record<string, string>;
}

export interface TokenInfo {
  /** When the access token expires, in epoch milliseconds. */
  expiresAt?: number;
  scope?: string;
  idToken?: string;
  /** Present if `dpop` was asked for and the provider issued a Bearer token instead. */
  unbound?: true;
}

/** `key` is null when the whole vault was cleared. */
export type AuthStorageEvent = Event & { key: string | null };

/** A write-only store of Authorization header values. */
export interface AuthStorage extends EventTarget {
  /** `page` is the client library's fallback, whose tokens script can reach. */
  readonly protection: 'vault' | 'page';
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
  /** Refreshes the key's tokens now. Calls that overlap, in any tab, share one exchange. */
  refresh(key: string): Promise<TokenInfo>;
  /** Removes the key, then revokes its tokens. `revoked` says that the provider accepted. */
  signOut(key: string): Promise<{ revoked: boolean }>;
  /** The URI to register with the provider for signIn. */
  redirectUri(terms: RedirectTerms): Promise<string>;
  /** Signs in through the provider's own window. The page sees neither a code nor a token. Needs a click. */
  signIn(key: string, request: SignInRequest): Promise<TokenInfo>;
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
