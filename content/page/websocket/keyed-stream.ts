// What stands behind a WebSocketStream with a key. Once the marker is there, the streams are the browser's own.
import type * as Api from '../../../src/websocket/types.ts';
import { behindFacade } from '../facade.ts';
import { deferred, listen, report } from '../natives.ts';
import { closeInfo, handshakeAborted, NEVER_OPENED, streamArguments } from './arguments.ts';
import { type Handshake, KEY_REMOVED, type Keyed } from './socket-keys.ts';

export class KeyedStream implements Api.WebSocketStream {
  readonly url: string;
  readonly #opened = deferred<Api.WebSocketOpenInfo>();
  readonly #closed = deferred<Api.WebSocketCloseInfo>();
  readonly opened = this.#opened.promise;
  readonly closed = this.#closed.promise;
  #stream: Api.WebSocketStream | undefined;
  #givenUp = false;

  constructor(
    Native: Api.WebSocketStreamConstructor,
    address: unknown,
    given: Api.WebSocketStreamOptions,
    keyed: Keyed,
  ) {
    const { url, ...options } = streamArguments(address, given);
    this.url = url;
    if (options.signal?.aborted) this.#giveUp(handshakeAborted());
    else void this.#connect(Native, options, keyed);
  }

  close(info?: Api.WebSocketCloseInfo): void {
    if (this.#stream) {
      this.#stream.close(info);
      return;
    }
    closeInfo(info);
    const { WebSocketError } = globalThis as unknown as { WebSocketError: Api.WebSocketErrorConstructor };
    this.#opened.reject(new WebSocketError(NEVER_OPENED));
    this.#giveUp(Object.defineProperty(new WebSocketError(NEVER_OPENED), 'closeCode', { value: 1006 }));
  }

  #giveUp(error: unknown): void {
    this.#givenUp = true;
    this.#opened.reject(error);
    this.#closed.reject(error);
  }

  async #connect(
    Native: Api.WebSocketStreamConstructor,
    options: Api.WebSocketStreamOptions,
    { keys, authKey }: Keyed,
  ): Promise<void> {
    const { signal } = options;
    const ignoreSignal = signal && listen(signal, 'abort', () => this.#giveUp(handshakeAborted()));
    let handshake: Handshake | undefined;
    try {
      handshake = await keys.authorize(authKey, this.url);
      if (!this.#givenUp) this.#stream = behindFacade(new Native(handshake.url, options));
    } catch (error) {
      report('WebSocketStream', error);
      this.#giveUp(error);
    }
    ignoreSignal?.();
    const stream = this.#stream;
    if (!stream) return handshake?.handshakeEnded(false);

    const unwatch = handshake?.watchKey(() => stream.close(KEY_REMOVED));
    stream.opened.then(
      () => handshake?.handshakeEnded(false),
      () => handshake?.handshakeEnded(true),
    );
    stream.opened.then(this.#opened.resolve, this.#opened.reject);
    stream.closed.then(this.#closed.resolve, this.#closed.reject).then(unwatch);
  }
}
