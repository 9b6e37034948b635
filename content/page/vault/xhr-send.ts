// authKey may be set after open(), so a keyed send opens the request again with the marker and repeats its headers.
import type { Grant } from '../../../src/vault/commands.ts';
import { RANGE_PREFIX, UNCACHED_PREFIX } from '../../../src/vault/marker.ts';
import { apply, dispatch, report } from '../natives.ts';
import { acquire, type Lease, markerFor, release } from './leases.ts';
import { conflict, destination, keyFrom, kindOf, marked, snapshot } from './request-parts.ts';

/** One use of an XMLHttpRequest, from open() on. */
export interface Use {
  xhr: XMLHttpRequest;
  args: unknown[];
  base: string;
  headers: unknown[][];
  sent?: boolean;
  /** The page has called send(), but the browser's object is still only opened. */
  withheld?: boolean;
  /** Set while send() waits for its key. Ends the wait in a failure of that type, or silently. */
  stop?: (failure?: string) => void;
  lease?: Lease;
  released?: boolean;
}

const { open, setRequestHeader, send } = XMLHttpRequest.prototype;

const hasHeader = ({ headers }: Use, wanted: string): boolean =>
  headers.some(([name]) => `${name}`.toLowerCase() === wanted);

export function finish(use: Use): void {
  if (use.lease && !use.released) release(use.lease);
  use.released = true;
}

/** Shadows the browser's readyState until the next open(). */
export function showState(xhr: XMLHttpRequest, value: number): void {
  Object.defineProperty(xhr, 'readyState', { value, configurable: true });
}

/** The standard's events for a request that failed, here one that the browser never saw. */
function failUnsent({ xhr }: Use, type: string, hasBody: boolean): void {
  const fire = (target: EventTarget, ...types: string[]): void => {
    if (target === xhr || hasBody) for (const each of types) dispatch(target, new ProgressEvent(each));
  };
  fire(xhr, 'loadstart');
  fire(xhr.upload, 'loadstart');
  showState(xhr, 4);
  dispatch(xhr, new Event('readystatechange'));
  fire(xhr.upload, type, 'loadend');
  fire(xhr, type, 'loadend');
}

function withhold(use: Use, address: Promise<string>, go: (address: string) => void, hasBody: boolean): void {
  const stop = (failure?: string): void => {
    clearTimeout(timer);
    use.stop = undefined;
    finish(use);
    if (failure) failUnsent(use, failure, hasBody);
  };
  let timer = use.xhr.timeout > 0 ? setTimeout(stop, use.xhr.timeout, 'timeout') : undefined;
  Object.assign(use, { withheld: true, stop });
  address.then(
    (url) => {
      if (!use.stop) return;
      clearTimeout(timer);
      Object.assign(use, { withheld: false, stop: undefined });
      go(url);
    },
    (error: unknown) => {
      if (!use.stop) return;
      report('XMLHttpRequest', error);
      clearTimeout(timer);
      // In a task of its own, like any network error.
      timer = setTimeout(stop, 0, 'error');
    },
  );
}

export function sendKeyed(use: Use, key: unknown, given: unknown): void {
  const { xhr, args, headers } = use;
  const isAsync = args.length < 3 || Boolean(args[2]);
  let body = given;
  const go = (url: string): void => {
    apply(open, xhr, [args[0], url, isAsync]);
    for (const header of headers) apply(setRequestHeader, xhr, header);
    apply(send, xhr, [body]);
  };

  let address: string | Promise<string>;
  try {
    const url = destination(args[1], use.base);
    if (args[3] || args[4] || hasHeader(use, 'authorization')) throw conflict();
    const lease = acquire(keyFrom(key), kindOf(args[0]));
    Object.assign(use, { lease, released: false });
    const mark = (grant: Grant): string =>
      marked(url, markerFor(lease, grant, url), hasHeader(use, 'range') ? RANGE_PREFIX : UNCACHED_PREFIX);
    if (!lease.grant && !isAsync) {
      throw new DOMException(
        'A synchronous request needs a live authKey: await setItem or a keyed request first.',
        'InvalidStateError',
      );
    }
    address = lease.grant ? mark(lease.grant) : lease.granted.then(mark);
  } catch (error) {
    finish(use);
    use.sent = isAsync;
    if (!isAsync) throw error;
    address = Promise.reject(error);
  }

  if (typeof address !== 'string') {
    body = snapshot(given);
    withhold(use, address, go, Boolean(body) && !/^(GET|HEAD)$/i.test(`${args[0]}`));
    return;
  }
  try {
    go(address);
  } finally {
    if (!isAsync) finish(use);
  }
}
