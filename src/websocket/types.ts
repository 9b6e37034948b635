/** Times are in milliseconds. */
export interface ReconnectOptions {
  /** The longest wait before the first retry. 500 by default. */
  minDelay?: number;
  /** The longest wait of all. 30,000 by default. */
  maxDelay?: number;
  /** How much the wait grows with each failure in a row. 2 by default. */
  factor?: number;
  /** How many retries in a row may fail before the socket stays closed. Unlimited by default. */
  maxRetries?: number;
}

/** Times are in milliseconds. */
export interface WebSocketOptions {
  protocols?: string | string[];
  /** Sends this key's value as the handshake's Authorization header. Needs the extension. */
  authKey?: string;
  connectTimeout?: number;
  closeTimeout?: number;
  reconnect?: boolean | ReconnectOptions;
}

export interface WebSocketCloseInfo {
  closeCode?: number;
  reason?: string;
}

export interface WebSocketStreamOptions {
  protocols?: string[];
  signal?: AbortSignal;
  /** Needs the extension. */
  authKey?: string;
}

export interface WebSocketOpenInfo {
  readable: ReadableStream<string | ArrayBuffer>;
  writable: WritableStream<string | BufferSource>;
  protocol: string;
  extensions: string;
}

export interface WebSocketStream {
  readonly url: string;
  readonly opened: Promise<WebSocketOpenInfo>;
  readonly closed: Promise<WebSocketCloseInfo>;
  close(closeInfo?: WebSocketCloseInfo): void;
}

export interface WebSocketError extends DOMException {
  readonly closeCode: number | null;
  readonly reason: string;
}

export type WebSocketStreamConstructor = new (url: string | URL, options?: WebSocketStreamOptions) => WebSocketStream;
export type WebSocketErrorConstructor = new (message?: string, init?: WebSocketCloseInfo) => WebSocketError;
