import * as v from 'valibot';
import { LEASE_KINDS, type VaultPageCommands } from '../../src/vault/commands.ts';
import { entryOf } from '../../src/vault/item.ts';
import { type PartitionId, parsePartition, partitionOf } from '../../src/vault/partition.ts';
import { readMarker } from '../../src/vault/rules.ts';
import { checkTokenRequest } from '../../src/vault/token-request.ts';
import { dueAt } from '../../src/vault/token-schedule.ts';
import type { Scope, StepAside } from '../../src/vault/turns.ts';
import type { ItemOptions, TokenRequest } from '../../src/vault/types.ts';
import { checkKey, checkOptions, checkValue, noSuchKey } from '../../src/vault/validate.ts';
import { announce } from '../announce.ts';
import type { Handlers, Sender } from '../router.ts';
import { followSighting } from './clearing.ts';
import { type Client, enrol } from './documents.ts';
import { sweepBy } from './expiry.ts';
import { markerFor } from './leases.ts';
import { nextSequence } from './startup.ts';
import { directoryOf, touchItem } from './store.ts';
import { exchange, freshItem, nextMoment } from './tokens.ts';
import { erase, inRemovalTurn, inTurn, put } from './writes.ts';

export function asClient<T, S extends Scope>(
  sender: Sender,
  scope: S,
  task: (client: Client, stepAside: StepAside) => Promise<T>,
  turn: (partition: PartitionId, scope: S, task: (stepAside: StepAside) => Promise<T>) => Promise<T> = inTurn,
): Promise<T> {
  const partition = partitionOf(sender);
  if (typeof scope === 'string') checkKey(scope);
  return turn(partition, scope, async (stepAside) => {
    const client = await enrol(partition, sender);
    // A removal uses no key, and nothing may make it fail.
    const mark = turn === inTurn ? await followSighting(partition, sender.sighting) : undefined;
    return task({ ...client, mark }, stepAside);
  });
}

export const originOf = (sender: Sender): string => parsePartition(partitionOf(sender)).origin;

/** For a field that the shared checks look into, because they word their errors for the page. */
export const checkedLater = <T>(): v.GenericSchema<unknown, T> => v.custom<T>(() => true);

export const vaultPageCommands: Handlers<VaultPageCommands> = {
  'vault.check': {
    input: v.null(),
    run(_, sender) {
      const partition = partitionOf(sender);
      return inTurn(partition, undefined, async () => {
        await followSighting(partition, sender.sighting);
        return (await directoryOf(partition)).size > 0;
      });
    },
  },
  'vault.keys': {
    input: v.null(),
    run: (_, sender) =>
      asClient(sender, undefined, async ({ partition }) => ({
        all: [...(await directoryOf(partition)).values()].map(entryOf),
        sequence: nextSequence(),
      })),
  },
  'vault.set': {
    input: v.object({ key: v.string(), value: v.string(), options: checkedLater<ItemOptions>() }),
    async run({ key, value, options }, sender) {
      const secret = { value: checkValue(value) };
      const terms = checkOptions(options, originOf(sender));
      const { inForce } = await asClient(sender, key, async (client) => {
        const written = await put(client.partition, key, terms, secret, client);
        // Inside the turn, so that writes are answered in order: the relay repeats those that are not.
        await sweepBy(terms.expiresAt);
        return written;
      });
      return inForce;
    },
  },
  'vault.remove': {
    input: v.object({ key: v.string() }),
    run: async ({ key }, sender) =>
      (await asClient(sender, key, (client) => erase(client.partition, key, client), inRemovalTurn)).inForce,
  },
  'vault.clear': {
    input: v.null(),
    run: async (_, sender) =>
      (await asClient(sender, null, (client) => erase(client.partition, null, client), inRemovalTurn)).inForce,
  },
  'vault.requestToken': {
    input: v.object({ key: v.string(), request: checkedLater<TokenRequest>() }),
    async run({ key, request }, sender) {
      const checked = checkTokenRequest(request, originOf(sender), originOf(sender));
      const { inForce, info } = await asClient(sender, key, (client, stepAside) =>
        exchange(client, key, checked, stepAside),
      );
      return { update: await inForce, info };
    },
  },
  'vault.lease': {
    input: v.object({
      key: v.string(),
      kind: v.picklist(LEASE_KINDS),
      rejected: v.optional(v.pipe(v.string(), v.maxLength(100))),
    }),
    async run({ key, kind, rejected = '' }, sender) {
      const use = { arrived: nextMoment(), rejected: readMarker(rejected)?.revision };
      const { item, marker, sequence } = await asClient(sender, key, async (client, stepAside) => {
        const stored = await freshItem(client, key, use, stepAside);
        if (!stored) throw noSuchKey();
        // Awaited after the turn, so that many first uses share one rule update.
        return { item: stored.item, marker: markerFor(stored, kind), sequence: nextSequence() };
      });
      return {
        marker: await marker,
        origins: item.origins,
        until: item.refresh ? dueAt(item.refresh, Date.now()) : item.expiresAt,
        refreshes: Boolean(item.refresh),
        sequence,
      };
    },
  },
  'vault.used': {
    input: v.object({ key: v.string() }),
    async run({ key }, sender) {
      await asClient(sender, key, ({ partition }) => touchItem(partition, key, Date.now()));
      announce('vault');
    },
  },
};
