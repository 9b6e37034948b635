import type { Grant } from '../../../src/vault/commands.ts';
import { MARKER_PREFIX, RANGE_PREFIX, UNCACHED_PREFIX } from '../../../src/vault/marker.ts';
import { bindingOrigin } from '../../../src/vault/validate.ts';
import { apply, classOf, listen } from '../natives.ts';
import { acquire, type Lease, markerFor, recheck, release } from './leases.ts';
import { conflict, destination, keyFrom, kindOf, marked, snapshot } from './request-parts.ts';

const nativeFetch = fetch;

interface Plan {
  url: URL;
  init: RequestInit;
  /** The body of a Request, which can only be read asynchronously. */
  reading?: Promise<Blob>;
}

const MEMBERS = [
  'method',
  'headers',
  'referrer',
  'referrerPolicy',
  'mode',
  'credentials',
  'redirect',
  'integrity',
  'keepalive',
  'signal',
  'duplex',
  'priority',
] as const;

function planFromInit(address: unknown, given: RequestInit): Plan {
  // The spread passes on options that are newer than this code; the loop, those that are inherited.
  const init: Record<string, unknown> = { ...given, body: given.body };
  for (const name of MEMBERS) init[name] = (given as Record<string, unknown>)[name];
  if (init.headers !== undefined) init.headers = new Headers(given.headers);
  return { url: destination(address), init };
}

// A Request's URL cannot be changed, so it is taken apart.
function planFromRequest(input: Request, given: RequestInit | undefined): Plan {
  const request = new Request(input, given);
  const plan = planFromInit(request.url, request);
  plan.init = { ...given, ...plan.init, body: undefined };
  if (request.body === null || request.method === 'GET' || request.method === 'HEAD') return plan;
  try {
    // Only a body that came from a stream is refused in this mode. Any other keeps its length, as a Blob.
    plan.reading = new Request(request, {
      method: 'POST',
      mode: 'no-cors',
      cache: 'default',
      redirect: 'follow',
      integrity: '',
    }).blob();
  } catch {
    Object.assign(plan.init, { body: request.body, duplex: 'half' });
  }
  return plan;
}

function unlessAborted<T>(promise: Promise<T>, signal: AbortSignal | null | undefined): Promise<T> {
  if (!signal) return promise;
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const stop = listen(signal, 'abort', () => reject(signal.reason));
    promise.then(resolve, reject).finally(stop);
  });
}

function send({ url, init }: Plan, lease: Lease, grant: Grant): Promise<Response> {
  // A service worker that rebuilds the request loses its cache mode, so the rules must then keep the cache away.
  const uncached = (init.headers as Headers | undefined)?.has('Range') ? RANGE_PREFIX : UNCACHED_PREFIX;
  const prefix = navigator.serviceWorker?.controller ? uncached : MARKER_PREFIX;
  return apply(nativeFetch, window, [
    marked(url, markerFor(lease, grant, url), prefix),
    { ...init, cache: 'no-store' },
  ]);
}

/** With a live key and a URL as input, the request starts before this returns, as a native one does. */
export async function keyedFetch(
  input: unknown,
  given: RequestInit | undefined,
  authKey: unknown,
  onGrant?: (grant: Grant) => void,
): Promise<Response> {
  const key = keyFrom(authKey);
  const plan =
    classOf(input) === 'Request' ? planFromRequest(input as Request, given) : planFromInit(input, given ?? {});
  const { init } = plan;
  if ((init.headers as Headers | undefined)?.has('Authorization')) throw conflict();
  const method = `${init.method ?? 'GET'}`.toUpperCase();
  const safe = method === 'GET' || method === 'HEAD';

  let lease = acquire(key, kindOf(method));
  try {
    if (!lease.grant || lease.grant.refreshes) init.body = snapshot(init.body);
    if (plan.reading) {
      const blob = await unlessAborted(plan.reading, init.signal);
      // Firefox has no Request.body to tell an empty body from none. The Content-Type is among the headers already.
      init.body = blob.size > 0 ? blob.slice() : undefined;
    }
    for (let retried = false; ; retried = true) {
      const grant = lease.grant ?? (await unlessAborted(lease.granted, init.signal));
      onGrant?.(grant);
      const sent = send(plan, lease, grant);
      let response: Response;
      try {
        response = await sent;
      } catch (error) {
        if (retried || init.signal?.aborted) throw error;
        recheck(lease);
        // Nothing shows whether the request was blocked or sent, so only a safe one goes again.
        if (!safe) throw error;
        lease = renew(lease);
        if ((await unlessAborted(lease.granted, init.signal)).marker === grant.marker) throw error;
        continue;
      }
      if (retried || response.status !== 401 || !grant.refreshes) return response;
      if (response.redirected && !grant.origins.includes(bindingOrigin(destination(response.url)))) return response;
      lease.rejected = true;
      // After a redirect, the first server has acted on the request already.
      if (classOf(init.body) === 'ReadableStream' || (response.redirected && !safe)) return response;
      response.body?.cancel().catch(() => {});
      lease = renew(lease);
    }
  } finally {
    release(lease);
  }
}

function renew(lease: Lease): Lease {
  const next = acquire(lease.key, lease.kind);
  release(lease);
  return next;
}
