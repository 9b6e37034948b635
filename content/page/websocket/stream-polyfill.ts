// WebSocketStream and WebSocketError on top of WebSocket, for browsers that lack them.
import type * as Api from '../../../src/websocket/types.ts';
import { classOf, deferred, listen } from '../natives.ts';
import { define } from '../patch.ts';
import { closeInfo, handshakeAborted, isIterable, NEVER_OPENED, protocolList, socketUrl } from './arguments.ts';

/** A write waits while the browser holds more than this. No event tells when it has sent it, so it is polled. */
const WRITE_BUFFER_BYTES = 64 * 1024;
const POLL_MS = 4;

/** Call it before `installWebSocket`, which wraps the class that it defines. */
export function installStreamPolyfill(): void {
  if ('WebSocketStream' in globalThis) return;
  const Native = WebSocket;
  let closedWith: (message: string, code: number, reason: string) => Api.WebSocketError;

  class WebSocketError extends DOMException implements Api.WebSocketError {
    #closeCode: number | null;
    #reason: string;

    constructor(message = '', init: Api.WebSocketCloseInfo = {}) {
      super(message, 'WebSocketError');
      const { closeCode = null, reason } = closeInfo(init);
      this.#closeCode = closeCode;
      this.#reason = reason;
    }

    get closeCode(): number | null {
      return this.#closeCode;
    }

    get reason(): string {
      return this.#reason;
    }

    static {
      // The browser reports codes, such as 1006, that a page may not use.
      closedWith = (message, code, reason) => {
        const error = new WebSocketError(message);
        error.#closeCode = code;
        error.#reason = reason;
        return error;
      };
    }
  }

  class WebSocketStream implements Api.WebSocketStream {
    readonly #url: string;
    readonly #opened = deferred<Api.WebSocketOpenInfo>();
    readonly #closed = deferred<Api.WebSocketCloseInfo>();
    readonly #socket: WebSocket | undefined;
    #reader: ReadableStreamDefaultController | undefined;
    #writer: WritableStreamDefaultController | undefined;

    constructor(url: string | URL, options: Api.WebSocketStreamOptions | null = {}) {
      if (url === undefined) throw new TypeError('WebSocketStream needs a URL.');
      const { protocols = [], signal } = options ?? {};
      if (!isIterable(protocols)) throw new TypeError('protocols must be an array.');
      this.#url = socketUrl(url);
      if (signal?.aborted) {
        this.#reject(handshakeAborted());
        return;
      }
      const socket = new Native(this.#url, protocolList(protocols));
      this.#socket = socket;
      socket.binaryType = 'arraybuffer';
      const ignoreSignal =
        signal &&
        listen(signal, 'abort', () => {
          this.#reject(handshakeAborted());
          socket.close();
        });
      listen(socket, 'open', () => {
        ignoreSignal?.();
        this.#opened.resolve(this.#streams(socket));
      });
      listen<MessageEvent>(socket, 'message', ({ data }) => this.#reader?.enqueue(data));
      listen<CloseEvent>(socket, 'close', (event) => {
        ignoreSignal?.();
        this.#ended(event);
      });
    }

    get url(): string {
      return this.#url;
    }

    get opened(): Promise<Api.WebSocketOpenInfo> {
      return this.#opened.promise;
    }

    get closed(): Promise<Api.WebSocketCloseInfo> {
      return this.#closed.promise;
    }

    close(info: Api.WebSocketCloseInfo = {}): void {
      const { closeCode, reason } = closeInfo(info);
      if (closeCode === undefined) this.#socket?.close();
      else this.#socket?.close(closeCode, reason);
    }

    #reject(error: unknown): void {
      this.#opened.reject(error);
      this.#closed.reject(error);
    }

    #closeBecause(cause: unknown): void {
      try {
        this.close(
          cause instanceof WebSocketError ? { closeCode: cause.closeCode ?? undefined, reason: cause.reason } : {},
        );
      } catch {
        this.close();
      }
    }

    #streams(socket: WebSocket): Api.WebSocketOpenInfo {
      const readable = new ReadableStream({
        start: (controller) => {
          this.#reader = controller;
        },
        cancel: (cause) => {
          this.#reader = undefined;
          this.#closeBecause(cause);
        },
      });
      const writable = new WritableStream({
        start: (controller) => {
          this.#writer = controller;
        },
        write: async (chunk, { signal }) => {
          const isOpen = (): boolean => socket.readyState === 1;
          if (isOpen()) socket.send(ArrayBuffer.isView(chunk) || classOf(chunk) === 'ArrayBuffer' ? chunk : `${chunk}`);
          while (isOpen() && socket.bufferedAmount > WRITE_BUFFER_BYTES && !signal.aborted) {
            await new Promise((resolve) => setTimeout(resolve, POLL_MS));
          }
          if (isOpen()) return;
          await this.#closed.promise;
          throw writeAfterClose();
        },
        close: async () => {
          this.close();
          await this.#closed.promise;
        },
        abort: (cause) => this.#closeBecause(cause),
      });
      return { readable, writable, protocol: socket.protocol, extensions: socket.extensions };
    }

    #ended({ code, reason, wasClean }: CloseEvent): void {
      if (wasClean && this.#writer) {
        this.#reader?.close();
        this.#writer.error(writeAfterClose());
        this.#closed.resolve({ closeCode: code, reason });
        return;
      }
      const error = closedWith(this.#writer ? 'The WebSocket was not closed cleanly.' : NEVER_OPENED, code, reason);
      this.#reader?.error(error);
      this.#writer?.error(error);
      this.#opened.reject(new WebSocketError(NEVER_OPENED));
      this.#closed.reject(error);
    }
  }

  for (const [name, value] of Object.entries({ WebSocketError, WebSocketStream })) {
    // The minifier renames classes.
    Object.defineProperty(value, 'name', { value: name });
    Object.defineProperty(value.prototype, Symbol.toStringTag, { value: name, configurable: true });
    define(globalThis, name, { value, writable: true, configurable: true });
  }
}

const writeAfterClose = (): Error => new DOMException('Cannot write to a closed WebSocketStream.', 'InvalidStateError');
