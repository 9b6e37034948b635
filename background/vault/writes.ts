import { entryOf, randomId, type Secret, type Terms } from '../../src/vault/item.ts';
import { isExpired, type KeyUpdate } from '../../src/vault/key-list.ts';
import { MAX_PENDING_CALLS } from '../../src/vault/limits.ts';
import type { PartitionId } from '../../src/vault/partition.ts';
import { type Scope, type StepAside, Turns } from '../../src/vault/turns.ts';
import { overQuota } from '../../src/vault/validate.ts';
import { announce } from '../announce.ts';
import type { Client } from './documents.ts';
import { retire } from './leases.ts';
import { nextSequence, vaultReady } from './startup.ts';
import { directoryOf, eraseItems, isPrivate, placeForKey, readItem, writeItem } from './store.ts';

const turnsOf = new Map<PartitionId, Turns>();
const lastWriteOf = new Map<PartitionId, Promise<unknown>>();

/** Call it in the same tick as the message arrives: that is what keeps a document's calls in order. */
export async function inTurn<T>(
  partition: PartitionId,
  scope: Scope,
  task: (stepAside: StepAside) => Promise<T>,
): Promise<T> {
  const turns = turnsOf.get(partition) ?? new Turns();
  turnsOf.set(partition, turns);
  if (turns.size >= MAX_PENDING_CALLS)
    throw overQuota(`At most ${MAX_PENDING_CALLS} calls may be waiting for one vault.`);
  return turns.run(scope, async (stepAside) => {
    await vaultReady();
    return task(stepAside);
  });
}

/** A write that is stored. Await `inForce` after the turn, so that a slow tab holds up no other call. */
export interface Written {
  inForce: Promise<KeyUpdate>;
}

function publish(
  partition: PartitionId,
  key: string | null,
  update: KeyUpdate,
  changed: boolean,
  author?: Client,
): Written {
  const retired = retire(partition, key, changed ? update : undefined, author);
  // An earlier write may still be taking an even older value out of force.
  const inForce = Promise.all([retired, lastWriteOf.get(partition)]).then(() => update);
  lastWriteOf.set(
    partition,
    inForce.catch(() => {}),
  );
  announce('vault');
  return { inForce };
}

/** A null key erases all. */
export async function erase(partition: PartitionId, key: string | null, author?: Client): Promise<Written> {
  const directory = await directoryOf(partition);
  const changed = key === null ? directory.size > 0 : directory.has(key);
  await eraseItems(partition, key);
  const sequence = nextSequence();
  return publish(
    partition,
    key,
    key === null ? { sequence, all: [] } : { sequence, key, entry: null },
    changed,
    author,
  );
}

/** With no author, the write is a token refresh, which pages do not hear of as a change. */
export async function put(
  partition: PartitionId,
  key: string,
  terms: Terms,
  secret: Secret,
  author?: Client,
): Promise<Written> {
  const now = Date.now();
  if (isExpired(terms, now)) return erase(partition, key, author);
  const replaced = (await readItem(partition, key))?.item;
  const order = replaced?.order ?? (await placeForKey(partition));
  const { origins, expiresAt, refresh } = terms;
  const item = {
    partition,
    key,
    origins,
    expiresAt,
    refresh,
    persist: terms.persist && !isPrivate(partition),
    revision: randomId(),
    size: JSON.stringify(secret).length,
    order,
    created: replaced?.created ?? now,
    updated: now,
    lastUsed: replaced?.lastUsed,
  };
  await writeItem(item, secret, replaced);
  return publish(partition, key, { sequence: nextSequence(), key, entry: entryOf(item) }, author !== undefined, author);
}

export async function remove(partition: PartitionId, key: string | null): Promise<void> {
  await (await inTurn(partition, key, () => erase(partition, key))).inForce;
}
