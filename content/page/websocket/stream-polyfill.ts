// WebSocketStream and WebSocketError on top of WebSocket, for browsers that lack them.
import type * as Api from '../../../src/websocket/types.ts';
import { classOf, deferred, listen } from '../natives.ts';
import { define } from '../patch.ts';
import { closeInfo, handshakeAborted, NEVER_OPENED, streamArguments } from './arguments.ts';

/** A write waits while the browser holds more than this. No event tells when it has sent it, so it is polled. */
const WRITE_BUFFER_BYTES = 64 * 1024;
const POLL_MS = 4;
const OPEN = 1;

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
    #closedByPage = false;
    /** A write is waiting for the browser to send its message. */
    #sending = false;

    constructor(...args: [url?: string | URL, options?: Api.WebSocketStreamOptions]) {
      if (args.length === 0) throw new TypeError('WebSocketStream needs a URL.');
      const { url, protocols, signal } = streamArguments(args[0], args[1]);
      this.#url = url;
      if (signal?.aborted) {
        this.#reject(handshakeAborted());
        return;
      }
      const socket = new Native(url, protocols);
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
      this.#closedByPage ||= this.#socket?.readyState === OPEN;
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
        write: (chunk, { signal }) => this.#write(socket, chunk, signal),
        close: async () => {
          this.close();
          await this.#closed.promise;
        },
        abort: (cause) => this.#closeBecause(cause),
      });
      return { readable, writable, protocol: socket.protocol, extensions: socket.extensions };
    }

    async #write(socket: WebSocket, chunk: BufferSource, signal: AbortSignal): Promise<void> {
      const isOpen = (): boolean => socket.readyState === OPEN;
      if (isOpen()) {
        socket.send(ArrayBuffer.isView(chunk) || classOf(chunk) === 'ArrayBuffer' ? chunk : `${chunk}`);
        this.#sending = true;
        while (isOpen() && socket.bufferedAmount > WRITE_BUFFER_BYTES && !signal.aborted) {
          await new Promise((resolve) => setTimeout(resolve, POLL_MS));
        }
        // The page's own close frame follows the message. The server's cuts it short.
        this.#sending = !isOpen() && !this.#closedByPage;
        if (!this.#sending) return;
      }
      await this.#closed.promise.catch(() => {});
      throw writeAfterClose();
    }

    #ended({ code, reason, wasClean }: CloseEvent): void {
      if (wasClean && this.#writer) {
        this.#reader?.close();
        this.#writer.error(writeAfterClose());
        if (this.#closedByPage || !this.#sending) this.#closed.resolve({ closeCode: code, reason });
        else this.#closed.reject(closedWith('The WebSocket closed with a message unsent.', code, reason));
        return;
      }
      const error = closedWith(this.#writer ? 'The WebSocket was not closed cleanly.' : NEVER_OPENED, code, reason);
      this.#reader?.error(error);
      this.#writer?.error(error);
      this.#opened.reject(new WebSocketError(NEVER_OPENED));
      this.#closed.reject(error);
    }
  }

  Object.defineProperty(WebSocketStream, 'length', { value: 1 });
  for (const [name, value] of Object.entries({ WebSocketError, WebSocketStream })) {
    // The minifier renames classes.
    Object.defineProperty(value, 'name', { value: name });
    for (const member of Object.getOwnPropertyNames(value.prototype))
      Object.defineProperty(value.prototype, member, { enumerable: member !== 'constructor' });
    Object.defineProperty(value.prototype, Symbol.toStringTag, { value: name, configurable: true });
    define(globalThis, name, { value, writable: true, configurable: true });
  }
}

const writeAfterClose = (): Error => new DOMException('Cannot write to a closed WebSocketStream.', 'InvalidStateError');
