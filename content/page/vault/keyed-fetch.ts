import type { Grant } from '../../../src/vault/commands.ts';
import { bindingOrigin } from '../../../src/vault/validate.ts';
import { apply, classOf, listen } from '../natives.ts';
import { type Plan, planFetch } from './fetch-plan.ts';
import { grantedOrHandedOver } from './hand-over.ts';
import { acquire, awaitsConsent, type Lease, markRejected, type Need, recheck, release } from './leases.ts';
import { keepIfQueued, mark } from './marking.ts';
import { destination, isSafe, keyFrom, kindOf, snapshot } from './request-parts.ts';

const nativeFetch = fetch;

function unlessAborted<T>(promise: Promise<T>, signal: AbortSignal | null | undefined): Promise<T> {
  if (!signal) return promise;
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const stop = listen(signal, 'abort', () => reject(signal.reason));
    promise.then(resolve, reject).finally(stop);
  });
}

function send(plan: Plan, lease: Lease, grant: Grant): Promise<Response> {
  const { init } = plan;
  const [address, standIn] = mark(plan, lease, grant);
  // This page may be gone before it hears that the write failed.
  if (plan.standIn && !navigator.onLine) keepIfQueued(plan, grant, 0);
  return apply(nativeFetch, window, [address, standIn ? { ...init, headers: [...init.headers, standIn] } : init]);
}

function renew(lease: Lease, need: Need): Lease {
  const next = acquire(lease.key, lease.kind, { ...need, urgent: false });
  release(lease);
  return next;
}

/** With a live key and a URL as input, the request starts before this returns, as a native one does. */
export async function keyedFetch(
  input: unknown,
  given: RequestInit | undefined,
  authKey: unknown,
  /** May answer with a tag for the request's fragment, which the request then waits for. */
  onGrant?: (grant: Grant) => Promise<string> | undefined,
): Promise<Response> {
  const key = keyFrom(authKey);
  const plan = planFetch(input, given);
  const { init } = plan;
  const safe = isSafe(plan.method);

  let lease = acquire(key, kindOf(plan.method), plan);
  try {
    if (!lease.grant || lease.grant.refreshes) init.body = snapshot(init.body);
    if (plan.reading) {
      const blob = await unlessAborted(plan.reading, init.signal);
      // Firefox has no Request.body to tell an empty body from none. The Content-Type is among the headers already.
      init.body = blob.size > 0 ? blob.slice() : undefined;
    }
    for (let retried = false; ; retried = true) {
      const grant =
        lease.grant ??
        (await unlessAborted(init.keepalive ? grantedOrHandedOver(plan, lease) : lease.granted, init.signal));
      const tag = onGrant?.(grant);
      if (tag) plan.tag = await unlessAborted(tag, init.signal);
      const sent = send(plan, lease, grant);
      let response: Response;
      try {
        response = await sent;
      } catch (error) {
        if (init.signal?.aborted) throw error;
        keepIfQueued(plan, grant, 0);
        if (retried) throw error;
        recheck(lease);
        // Nothing shows whether the request was blocked or sent, so only a safe one goes again.
        if (!safe) throw error;
        lease = renew(lease, plan);
        if ((await unlessAborted(lease.granted, init.signal)).marker === grant.marker) throw error;
        continue;
      }
      if (!plan.noCors) keepIfQueued(plan, grant, response.status);
      if (retried) return response;

      const url = response.redirected ? destination(response.url) : undefined;
      // After a redirect, the first server has acted on the request already.
      const repeatable = classOf(init.body) !== 'ReadableStream' && (safe || !url);
      if (url && awaitsConsent(grant, url)) {
        lease = renew(lease, { ...plan, url });
        if (!(await lease.granted.catch(() => false)) || !repeatable) return response;
      } else {
        if (response.status !== 401 || !grant.refreshes) return response;
        if (url && !grant.origins.includes(bindingOrigin(url))) return response;
        markRejected(lease);
        if (!repeatable) return response;
        lease = renew(lease, plan);
      }
      response.body?.cancel().catch(() => {});
    }
  } finally {
    release(lease);
  }
}
