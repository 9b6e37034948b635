// The markers that this document holds. With one in hand, a keyed request costs no message.
import type { Grant, LeaseKind } from '../../../src/vault/commands.ts';
import { bindingOrigin } from '../../../src/vault/validate.ts';
import { type Deferred, deferred, now } from '../natives.ts';
import { call, onNotice, requireExtension } from './channel.ts';

export interface Lease {
  readonly key: string;
  readonly kind: LeaseKind;
  readonly granted: Promise<Grant>;
  grant?: Grant;
  /** Requests that may not have passed the rules yet. */
  users: number;
  unused?: Deferred<void>;
  /** Its token got a 401. */
  rejected?: boolean;
}

const MAX_WARM_LEASES = 32;
const REPORT_USE_EVERY_MS = 300_000;

const held = new Map<string, Lease>();
const inUse = new Set<Lease>();
const useReported = new Map<string, number>();

function drop(lease: Lease): void {
  if (held.get(lease.kind + lease.key) === lease) held.delete(lease.kind + lease.key);
}

function ask(key: string, kind: LeaseKind, rejected?: string): Lease {
  const lease: Lease = { key, kind, granted: call('vault.lease', { key, kind, rejected }), users: 0 };
  held.set(kind + key, lease);
  lease.granted.then(
    (grant) => {
      lease.grant = grant;
    },
    () => drop(lease),
  );
  return lease;
}

/** Each acquire needs its release, which a write to the key waits for. */
export function acquire(key: string, kind: LeaseKind): Lease {
  let lease = held.get(kind + key);
  const until = lease?.grant?.until;
  if (lease?.rejected) lease = ask(key, kind, lease.grant?.marker);
  else if (!lease || (until !== undefined && until <= now())) lease = ask(key, kind);
  else requireExtension();
  lease.users++;
  inUse.add(lease);
  return lease;
}

export function release(lease: Lease): void {
  if (--lease.users > 0) return;
  inUse.delete(lease);
  lease.unused?.resolve();
}

/** The marker for a request that is about to go to `url`. */
export function markerFor({ key }: Lease, { marker, origins }: Grant, url: URL): string {
  const origin = bindingOrigin(url);
  if (!origins.includes(origin)) throw new DOMException(`The authKey is not bound to ${origin}.`, 'SecurityError');
  if (now() - (useReported.get(key) ?? 0) > REPORT_USE_EVERY_MS) {
    useReported.set(key, now());
    call('vault.used', { key }).catch(() => {});
  }
  return marker;
}

/** A network error may mean that the marker is dead, if this document was frozen when it was retired. */
export function recheck(lease: Lease): void {
  if (held.get(lease.kind + lease.key) === lease) ask(lease.key, lease.kind);
}

/** Makes later requests ask again, behind the write that the caller is sending. A null key is all keys. */
export function forget(key: string | null): void {
  for (const lease of held.values()) if (key === null || lease.key === key) drop(lease);
  if (key === null) useReported.clear();
  else useReported.delete(key);
}

/** Makes a key that was just stored live, unless the page is storing many. */
export async function warm(key: string): Promise<void> {
  if (held.size < MAX_WARM_LEASES) await ask(key, 'request').granted.catch(() => {});
}

onNotice(({ retired, reset }) => {
  if (reset) forget(null);
  const keys = new Set(retired.map(({ key }) => key));
  const markers = new Set(retired.map(({ marker }) => marker));
  const affected = [...new Set([...held.values(), ...inUse])].filter(({ key }) => keys.has(key));
  return Promise.all(
    affected.map(async (lease) => {
      // A notice can overtake the reply that grants the marker which it retires.
      const grant = lease.grant ?? (await lease.granted.catch(() => undefined));
      if (!grant || !markers.has(grant.marker)) return;
      drop(lease);
      if (lease.users === 0) return;
      lease.unused ??= deferred();
      await lease.unused.promise;
    }),
  );
});
