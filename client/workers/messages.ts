// The page offers a Worker one port, and all else goes over that. Each call, and each body, has a port of its own.
import type { Failure } from '../../src/errors.ts';
import type { AuthStorage } from '../../src/index.ts';
import { errorFrom, ignore } from '../errors.ts';

/** The data of the offer, and the name of the channel on which a Worker that started late asks for it again. */
export const OFFER = 'auth-storage:share';

export const METHODS = 'setItem removeItem clear requestToken refresh signOut redirectUri signIn';

export type State = Pick<AuthStorage, 'protection'> & { keys: string[] };

/** From the page. With no state, it says that the page has gone. */
export type News = [state?: State, change?: { key: string | null }];

/** From the Worker: `fetch`, `ready` or one of METHODS. The first port takes the reply, and a second has a body. */
export type Call = [name: string, ...args: unknown[]];

export type Outcome<T> = { value: T; failure?: undefined } | { failure: Failure };

export function failureOf(thrown: unknown): Outcome<never> {
  const { name, message, error } = Object(thrown);
  return { failure: { name, message, error } };
}

export function valueIn<T>(outcome: Outcome<T>): T {
  if (outcome.failure) throw errorFrom(outcome.failure);
  return outcome.value;
}

/** Gives a chunk for each request from the other end. Transferring the stream would not work in every browser. */
export function portFromStream(stream: ReadableStream): MessagePort {
  const { port1, port2 } = new MessageChannel();
  const reader = stream.getReader();
  port1.onmessage = async ({ data: wantsMore }) => {
    if (wantsMore) return port1.postMessage(await reader.read().catch(failureOf));
    port1.close();
    reader.cancel().catch(ignore);
  };
  return port2;
}

/** The stream fails with the reason of `signal`. */
export function streamFromPort(port: MessagePort, signal: AbortSignal): ReadableStream {
  const end = (): void => {
    port.postMessage(false);
    port.close();
    signal.removeEventListener('abort', abort);
  };
  let abort: () => void;
  return new ReadableStream({
    type: 'bytes',
    start(controller) {
      abort = () => {
        controller.error(signal.reason);
        end();
      };
      signal.addEventListener('abort', abort);
      port.onmessage = ({ data: { value, failure } }) => {
        if (value) return value.length > 0 ? controller.enqueue(value) : port.postMessage(true);
        end();
        if (failure) return controller.error(errorFrom(failure));
        controller.close();
        controller.byobRequest?.respond(0);
      };
    },
    pull: () => port.postMessage(true),
    cancel: end,
  });
}
