// A keepalive request outlives its page, but only once it has started. One that is still waiting for its key when the
// page goes is sent by the background.
import { classOf, listen } from '../natives.ts';
import { call, isLeaving } from './channel.ts';
import type { Plan } from './fetch-plan.ts';
import { isAwaited, type Lease } from './leases.ts';

/** Resolves as `lease.granted` does, unless the request was handed over. */
export function grantedOrHandedOver({ url, method, init }: Plan, lease: Lease): Lease['granted'] {
  const isForm = classOf(init.body) === 'URLSearchParams';
  // No other body can be read at once.
  if (!isForm && typeof (init.body ?? '') !== 'string') return lease.granted;
  return new Promise((resolve, reject) => {
    const handOver = (): void => {
      // After a write, the key may be another account's.
      if (init.signal?.aborted || !isAwaited(lease)) return;
      const body = init.body == null ? undefined : `${init.body}`;
      call('vault.sendKeepalive', { key: lease.key, url: url.href, method, headers: init.headers, body, isForm }).catch(
        () => {},
      );
      reject(new DOMException('The page closed, so Auth Storage sent the request in its place.', 'AbortError'));
    };
    if (isLeaving()) handOver();
    lease.granted.then(resolve, reject).finally(listen(window, 'pagehide', handOver, true));
  });
}
