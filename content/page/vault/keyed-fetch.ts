import type { Grant } from '../../../src/vault/commands.ts';
import { bindingOrigin } from '../../../src/vault/validate.ts';
import { apply, classOf, listen } from '../natives.ts';
import { type Plan, planFetch } from './fetch-plan.ts';
import { unlessHandedOver } from './hand-over.ts';
import { acquire, awaitsConsent, type Lease, markRejected, type Need, recheck, release } from './leases.ts';
import { keepIfQueued, mark } from './marking.ts';
import { proofFor, wantsNonce } from './proofs.ts';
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

const waitFor = <T>(plan: Plan, lease: Lease, awaited: Promise<T>): Promise<T> =>
  unlessAborted(unlessHandedOver(plan, lease, awaited), plan.init.signal);

function send(plan: Plan, lease: Lease, grant: Grant): Promise<Response> {
  const { init } = plan;
  const [address, standIn] = mark(plan, lease, grant);
  // This page may be gone before it hears that the write failed.
  if (plan.standIn && !navigator.onLine) keepIfQueued(plan, grant, 0);
  const headers = standIn ? [...init.headers, standIn] : init.headers;
  const go = (list: string[][]): Promise<Response> => apply(nativeFetch, window, [address, { ...init, headers: list }]);
  if (!grant.needsProof) return go(headers);
  return waitFor(plan, lease, proofFor(plan, lease, grant)).then((proof) => go([...headers, ['DPoP', proof]]));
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
    if (!lease.grant || lease.grant.refreshes || lease.grant.needsProof) init.body = snapshot(init.body);
    if (plan.reading) {
      const blob = await unlessAborted(plan.reading, init.signal);
      // Firefox has no Request.body to tell an empty body from none. The Content-Type is among the headers already.
      init.body = blob.size > 0 ? blob.slice() : undefined;
    }
    // A request is repeated once for each of these.
    let [retried, gotNonce, followed] = [false, false, false];
    for (;;) {
      const grant = lease.grant ?? (await waitFor(plan, lease, lease.granted));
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
        recheck(lease, plan.url);
        // Nothing shows whether the request was blocked or sent, so only a safe one goes again.
        if (!safe) throw error;
        lease = renew(lease, plan);
        if ((await unlessAborted(lease.granted, init.signal)).marker === grant.marker) throw error;
        retried = true;
        continue;
      }
      if (!plan.noCors) keepIfQueued(plan, grant, response.status);

      const url = response.redirected ? destination(response.url) : undefined;
      // After a redirect, the first server has acted on the request already.
      const repeatable = classOf(init.body) !== 'ReadableStream' && (safe || !url);
      const { status, headers } = response;
      const lacksNonce = grant.needsProof && wantsNonce(plan, url ?? plan.url, status, (name) => headers.get(name));
      if (grant.needsProof && url && status === 401) {
        // The proof named the first URL.
        if (followed || !safe || !grant.bound.includes(url.origin)) return response;
        followed = true;
        lease = renew(lease, Object.assign(plan, { url, written: url.href }));
      } else if (lacksNonce) {
        if (gotNonce || !repeatable) return response;
        gotNonce = true;
      } else if (retried) {
        return response;
      } else if (url && awaitsConsent(grant, url)) {
        retried = true;
        lease = renew(lease, { ...plan, url });
        if (!(await lease.granted.catch(() => false)) || !repeatable) return response;
      } else {
        if (status !== 401 || !grant.refreshes) return response;
        retried = true;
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
