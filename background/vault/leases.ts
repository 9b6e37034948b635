// A lease is the set of rules that sends one value of one key. It never changes: a new value gets a new marker, and the
// old lease is retired. So a request carries the value that its key had when the page made the call.
import { isFirefox } from '../../src/target.ts';
import type { LeaseKind, Notice } from '../../src/vault/commands.ts';
import { chooseVictims, type Holding, hasRoom, needsTrim } from '../../src/vault/eviction.ts';
import { randomId } from '../../src/vault/item.ts';
import type { KeyUpdate } from '../../src/vault/key-list.ts';
import { type PartitionId, parsePartition, sitePrefix } from '../../src/vault/partition.ts';
import { leaseRules, makeMarker, readMarker } from '../../src/vault/rules.ts';
import { addressesOf, type Stored } from './disk.ts';
import { type Client, notify } from './documents.ts';
import { addRules, loadRules, removeRules } from './rule-writer.ts';
import { requireAccess } from './site-access.ts';
import { memoryItems } from './store.ts';

interface Lease extends Holding {
  partition: PartitionId;
  key: string;
  marker: string;
  /** The ids of its rules, once they are in force. */
  installed: Promise<number[]>;
  inForce: boolean;
}

/** How long earlier requests get to pass the rules before a write takes the rules away regardless. */
const WRITE_PATIENCE_MS = 2000;
const EVICTION_PATIENCE_MS = 10_000;

/** By revision and kind. A retired lease is no longer here, though its rules may still be. */
const current = new Map<string, Lease>();
const rulesOfSite = new Map<string, number>();
let totalRules = 0;
let trimming: Promise<void> | undefined;

function account(site: string, rules: number): void {
  totalRules += rules;
  rulesOfSite.set(site, (rulesOfSite.get(site) ?? 0) + rules);
}

function withdraw(matches: (lease: Lease) => boolean): Lease[] {
  const taken: Lease[] = [];
  for (const [id, lease] of current) if (matches(lease) && current.delete(id)) taken.push(lease);
  return taken;
}

async function uninstall(leases: Lease[]): Promise<void> {
  await Promise.all(
    leases.map(async ({ installed, site }) => {
      const ids = await installed.catch(() => []);
      await removeRules(ids);
      account(site, -ids.length);
    }),
  );
}

function noticeOf(leases: Lease[], client: Client, update?: KeyUpdate): Notice | undefined {
  const retired = leases
    .filter(({ partition }) => partition === client.partition)
    .map(({ key, marker }) => ({ key, marker }));
  return retired.length > 0 || update ? { retired, update } : undefined;
}

/** Evictions under way. A write waits for those of its partition, since their rules still send the old value. */
const evictions = new Set<{ leases: Lease[]; done: Promise<void> }>();

async function evict(leases: Lease[]): Promise<void> {
  const eviction = {
    leases,
    done: notify((client) => noticeOf(leases, client), EVICTION_PATIENCE_MS).then(() => uninstall(leases)),
  };
  evictions.add(eviction);
  await eviction.done.finally(() => evictions.delete(eviction));
}

function trim(): Promise<void> {
  // The pause lets a burst of new leases settle, and keeps waiters from spinning.
  trimming ??= new Promise((resolve) => setTimeout(resolve, 100))
    .then(() => {
      const victims = new Set(
        chooseVictims(
          [...current.values()].filter((lease) => lease.inForce),
          Date.now(),
        ),
      );
      return evict(withdraw((lease) => victims.has(lease)));
    })
    .finally(() => {
      trimming = undefined;
    });
  return trimming;
}

async function install({ item, open }: Stored, kind: LeaseKind, marker: string): Promise<number[]> {
  const { origins, partition } = item;
  const [{ value }] = await Promise.all([open(), requireAccess(origins)]);
  const rules = leaseRules(isFirefox() ? 'firefox' : 'chromium', {
    marker,
    kind,
    value,
    origins,
    pageOrigin: parsePartition(partition).origin,
  });
  const site = sitePrefix(partition);
  while (!hasRoom(totalRules, rulesOfSite.get(site) ?? 0, rules.length)) await trim();
  account(site, rules.length);
  if (needsTrim(totalRules)) void trim();
  return addRules(rules).catch((error: unknown) => {
    account(site, -rules.length);
    throw error;
  });
}

/** Registers the lease at once, so call it in the partition's turn. Its marker works when the promise resolves. */
export async function markerFor(stored: Stored, kind: LeaseKind): Promise<string> {
  const { partition, key, revision, origins } = stored.item;
  const id = revision + kind;
  let lease = current.get(id);
  if (!lease) {
    const marker = makeMarker(revision, kind, randomId());
    const installed = install(stored, kind, marker);
    lease = {
      partition,
      key,
      marker,
      installed,
      inForce: false,
      site: sitePrefix(partition),
      size: origins.length + 1,
      lastUsed: 0,
    };
    current.set(id, lease);
  }
  await lease.installed.catch((error: unknown) => {
    current.delete(id);
    throw error;
  });
  lease.inForce = true;
  lease.lastUsed = Date.now();
  return lease.marker;
}

/** Tells a partition's documents of a write, and takes away the rules for what it replaced. A null key is all keys. */
export async function retire(
  partition: PartitionId,
  key: string | null,
  update?: KeyUpdate,
  author?: Client,
): Promise<void> {
  const matches = (lease: Lease): boolean => lease.partition === partition && (key === null || lease.key === key);
  const evicted = [...evictions].filter(({ leases }) => leases.some(matches)).map(({ done }) => done);
  const leases = withdraw(matches);
  // The author learns of the update from its reply.
  const updateFor = (client: Client): KeyUpdate | undefined =>
    client.partition === partition && client.address !== author?.address ? update : undefined;
  await notify((client) => noticeOf(leases, client, updateFor(client)), WRITE_PATIENCE_MS);
  await Promise.all([uninstall(leases), ...evicted]);
}

export async function revokeAll(): Promise<void> {
  await Promise.all([uninstall(withdraw(() => true)), notify(() => ({ retired: [], reset: true }), WRITE_PATIENCE_MS)]);
}

/** Rebuilds the table from the browser's rules, and removes those that a stopped worker left half retired. */
export async function adoptRules(): Promise<void> {
  const idsByMarker = new Map<string, number[]>();
  for (const { id, condition } of await loadRules()) {
    const marker = readMarker(condition.urlFilter ?? '')?.marker ?? '';
    idsByMarker.set(marker, [...(idsByMarker.get(marker) ?? []), id]);
  }
  if (idsByMarker.size === 0) return;

  const found = [...idsByMarker].map(([marker, ids]) => ({
    marker,
    ids,
    revision: '',
    kind: '',
    ...readMarker(marker),
  }));
  const inMemory = new Map(memoryItems().map(({ revision, partition, key }) => [revision, [partition, key] as const]));
  const onDisk = await addressesOf(found.map(({ revision }) => revision));
  const orphans: number[] = [];
  for (const [index, { marker, ids, revision, kind }] of found.entries()) {
    const address = inMemory.get(revision) ?? onDisk[index];
    if (!address || current.has(revision + kind)) {
      orphans.push(...ids);
      continue;
    }
    const [partition, key] = address;
    const site = sitePrefix(partition);
    current.set(revision + kind, {
      partition,
      key,
      marker,
      site,
      installed: Promise.resolve(ids),
      inForce: true,
      size: ids.length,
      lastUsed: Date.now(),
    });
    account(site, ids.length);
  }
  if (orphans.length > 0)
    await Promise.all([removeRules(orphans), notify(() => ({ retired: [], reset: true }), WRITE_PATIENCE_MS)]);
}
