// What stands behind a WebSocket that has a key, a timeout or reconnection: one native socket at a time.
import { type Lifecycle, retryDelay } from '../../../src/websocket/lifecycle.ts';
import { behindFacade } from '../facade.ts';
import { dispatch, listen, nextTask, report } from '../natives.ts';
import { asMessage, byteLength, closeArguments } from './arguments.ts';
import { type Handshake, KEY_REMOVED, type Keyed } from './socket-keys.ts';

const CONNECTING = 0;
const OPEN = 1;
const CLOSING = 2;
const CLOSED = 3;
const ABNORMAL: CloseEventInit = { code: 1006 };

export interface SocketPlan extends Lifecycle {
  Native: typeof WebSocket;
  url: string;
  protocols: string[];
  keyed?: Keyed;
}

/** One try at a connection. Events of one that is no longer current are ignored. */
interface Attempt {
  socket?: WebSocket;
  handshake?: Handshake;
}

export class ManagedSocket {
  readonly #facade: EventTarget;
  readonly #plan: SocketPlan;
  readonly #subscriptions: (() => void)[] = [];
  #attempt: Attempt | undefined;
  /** The latest native socket, which still answers for `protocol` and the like when it has closed. */
  #socket: WebSocket | undefined;
  #state = CONNECTING;
  #binaryType: BinaryType = 'blob';
  #discardedBytes = 0;
  #retries = 0;
  /** The connect timeout, the close timeout or the wait before a retry. */
  #timer: number | undefined;
  #unwatch: (() => void) | undefined;

  constructor(facade: EventTarget, plan: SocketPlan) {
    this.#facade = facade;
    this.#plan = plan;
    this.#connect();
    if (!plan.backoff) return;
    this.#subscriptions.push(
      listen(globalThis, 'online', () => this.#retryNow()),
      listen<PageTransitionEvent>(globalThis, 'pageshow', ({ persisted }) => {
        if (!persisted) return;
        // A socket that comes back from the cache says OPEN, but is dead.
        if (this.#attempt && this.#state !== CLOSING) this.#ended(ABNORMAL);
        this.#retryNow();
      }),
    );
  }

  get url(): string {
    return this.#plan.url;
  }

  get readyState(): number {
    return this.#state === OPEN && this.#socket ? this.#socket.readyState : this.#state;
  }

  get protocol(): string {
    return this.#socket?.protocol ?? '';
  }

  get extensions(): string {
    return this.#socket?.extensions ?? '';
  }

  get bufferedAmount(): number {
    return this.#socket?.bufferedAmount ?? this.#discardedBytes;
  }

  get binaryType(): BinaryType {
    return this.#binaryType;
  }

  set binaryType(given: BinaryType) {
    const type = `${given}`;
    if (type !== 'blob' && type !== 'arraybuffer') return;
    this.#binaryType = type;
    if (this.#socket) this.#socket.binaryType = type;
  }

  send(...args: [data?: string]): void {
    if (args.length === 0) throw new TypeError('send needs the data to send.');
    if (this.#socket && this.#state !== CONNECTING) {
      this.#socket.send(args[0] as string);
      return;
    }
    const message = asMessage(args[0]);
    if (this.#state === CONNECTING) throw new DOMException('The WebSocket is still connecting.', 'InvalidStateError');
    this.#discardedBytes += byteLength(message);
  }

  close(code?: number, reason?: string): void {
    if (this.#socket) this.#socket.close(code, reason);
    else closeArguments(code, reason);
    if (this.#state >= CLOSING) return;
    const wasOpen = this.#state === OPEN;
    this.#state = CLOSING;
    if (wasOpen) {
      this.#after(this.#plan.closeTimeout, () => this.#ended(ABNORMAL));
    } else {
      this.#abandon();
      this.#after(0, () => this.#failed());
    }
  }

  #after(delay: number | undefined, action?: () => void): void {
    clearTimeout(this.#timer);
    if (delay !== undefined && action) this.#timer = setTimeout(action, delay);
  }

  #retryNow(): void {
    if (this.#state === CONNECTING && !this.#attempt) this.#connect();
  }

  #connect(): void {
    const { keyed, url, connectTimeout } = this.#plan;
    const attempt: Attempt = {};
    this.#attempt = attempt;
    if (keyed) void this.#openKeyed(attempt, keyed);
    else this.#open(attempt, url);
    this.#after(connectTimeout, () =>
      this.#fail(new DOMException(`No answer within ${connectTimeout} ms.`, 'TimeoutError')),
    );
  }

  async #openKeyed(attempt: Attempt, { keys, authKey }: Keyed): Promise<void> {
    try {
      attempt.handshake = await keys.authorize(authKey, this.url);
      if (this.#attempt !== attempt) return attempt.handshake.handshakeEnded(false);
      this.#unwatch?.();
      this.#unwatch = attempt.handshake.watchKey(() => this.close(KEY_REMOVED.closeCode, KEY_REMOVED.reason));
      this.#open(attempt, attempt.handshake.url);
    } catch (error) {
      // In a task of its own, like every event of a socket.
      if (this.#attempt === attempt) this.#after(0, () => this.#fail(error as Error));
    }
  }

  #open(attempt: Attempt, url: string): void {
    const socket = behindFacade(new this.#plan.Native(url, this.#plan.protocols));
    attempt.socket = socket;
    this.#socket = socket;
    socket.binaryType = this.#binaryType;
    const facade = this.#facade;
    let origin: string | undefined;
    const on = <E extends Event>(type: string, handle: (event: E) => void): unknown =>
      listen<E>(socket, type, (event) => this.#attempt === attempt && handle(event));

    on('open', () => {
      attempt.handshake?.handshakeEnded(false);
      this.#after(undefined);
      this.#retries = 0;
      this.#state = OPEN;
      dispatch(facade, new Event('open'));
    });
    on<MessageEvent>('message', (event) => {
      origin ??= event.origin;
      dispatch(facade, new MessageEvent('message', { data: event.data, origin }));
    });
    on('error', () => {
      attempt.handshake?.handshakeEnded(true);
      this.#retryOrClose(false);
      listen(socket, 'close', (event: CloseEvent) => this.#announceClose(event));
      dispatch(facade, new Event('error'));
    });
    on<CloseEvent>('close', (event) => {
      attempt.handshake?.handshakeEnded(true);
      this.#ended(event);
    });
  }

  #abandon(): void {
    const attempt = this.#attempt;
    this.#attempt = undefined;
    attempt?.socket?.close();
    attempt?.handshake?.handshakeEnded(false);
  }

  #fail(cause: Error): void {
    report('WebSocket', cause);
    // A key that is gone or bound elsewhere stays so.
    if (cause.name !== 'TimeoutError' && cause.name !== 'NetworkError') this.#state = CLOSING;
    this.#failed();
  }

  /** As after the browser's own events, a listener that awaits `error` has time to listen for `close`. */
  #failed(): void {
    this.#retryOrClose(false);
    nextTask(() => this.#announceClose(ABNORMAL));
    dispatch(this.#facade, new Event('error'));
  }

  #ended(outcome: CloseEventInit): void {
    this.#retryOrClose(Boolean(outcome.wasClean));
    this.#announceClose(outcome);
  }

  #announceClose({ code, reason, wasClean }: CloseEventInit): void {
    dispatch(this.#facade, new CloseEvent('close', { code, reason, wasClean }));
  }

  #retryOrClose(wasClean: boolean): void {
    const { backoff } = this.#plan;
    this.#abandon();
    if (backoff && !wasClean && this.#state !== CLOSING && this.#retries < backoff.maxRetries) {
      this.#state = CONNECTING;
      this.#after(retryDelay(backoff, this.#retries++, Math.random()), () => this.#connect());
    } else {
      this.#state = CLOSED;
      this.#after(undefined);
      this.#unwatch?.();
      for (const stop of this.#subscriptions.splice(0)) stop();
    }
  }
}
