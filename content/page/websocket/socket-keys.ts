export interface Handshake {
  /** The URL to connect to, with the key's marker. */
  url: string;
  /** Must be called when the socket opens or is given up. Later calls do nothing. */
  handshakeEnded(failed: boolean): void;
  /** Calls `gone` when the key is removed, until the returned function is called. */
  watchKey(gone: () => void): () => void;
}

/** What the sockets need of the vault. The importable polyfill has none. */
export interface SocketKeys {
  authorize(authKey: unknown, url: string): Promise<Handshake>;
}

export interface Keyed {
  keys: SocketKeys;
  authKey: unknown;
}

export const KEY_REMOVED = { closeCode: 1000, reason: 'authKey removed' };
