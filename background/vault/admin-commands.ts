import * as v from 'valibot';
import { hostFromInput } from '../../src/site-switch.ts';
import type { KeySummary, VaultAdminCommands } from '../../src/vault/commands.ts';
import { isExpired } from '../../src/vault/key-list.ts';
import { type PartitionId, parsePartition } from '../../src/vault/partition.ts';
import { eraseAndRevoke } from '../oauth/revocation.ts';
import type { Handlers } from '../router.ts';
import { sitesOff, switchSite } from './site-switch.ts';
import { vaultReady } from './startup.ts';
import { allItems } from './store.ts';
import { inTurn } from './writes.ts';

/** Resolves when the keys are gone, without waiting for their providers. */
async function remove(partition: PartitionId, key: string | null): Promise<void> {
  await (await inTurn(partition, key, () => eraseAndRevoke(partition, key))).inForce;
}

export async function listKeys(): Promise<KeySummary[]> {
  await vaultReady();
  const now = Date.now();
  return (await allItems())
    .filter((item) => !isExpired(item, now))
    .sort((a, b) => a.order - b.order)
    .map(({ partition, key, origins, persist, size, created, updated, lastUsed, expiresAt, refresh }) => ({
      id: partition,
      partition: parsePartition(partition),
      key,
      origins,
      persist,
      size,
      created,
      updated,
      lastUsed,
      expiresAt,
      refreshEndpoint: refresh?.endpoint,
    }));
}

export async function forgetKeys(matches: (origin: string) => boolean): Promise<void> {
  const ids = new Set((await listKeys()).filter(({ partition }) => matches(partition.origin)).map(({ id }) => id));
  await Promise.all([...ids].map((id) => remove(id, null)));
}

export const vaultAdminCommands: Handlers<VaultAdminCommands> = {
  'keys.list': { input: v.null(), run: listKeys },
  'keys.remove': {
    input: v.object({ id: v.string(), key: v.nullable(v.string()) }),
    run: ({ id, key }) => remove(id, key),
  },
  'keys.removeAll': { input: v.null(), run: () => forgetKeys(() => true) },
  'sites.listOff': { input: v.null(), run: sitesOff },
  'sites.switch': {
    input: v.object({ site: v.string(), on: v.boolean() }),
    run: ({ site, on }) => switchSite(hostFromInput(site), on),
  },
};
