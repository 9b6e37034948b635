import type { PartitionId } from '../../src/vault/partition.ts';
import { revokeTokens } from '../../src/vault/token-grant.ts';
import type { Stored } from '../vault/disk.ts';
import type { Client } from '../vault/documents.ts';
import { directoryOf, readItem } from '../vault/store.ts';
import { senderFor } from '../vault/token-endpoint.ts';
import { erase, type Written } from '../vault/writes.ts';

/** Well under the number of token requests that one site may have under way. */
const KEYS_AT_ONCE = 8;

async function revokeAll(partition: PartitionId, items: Stored[]): Promise<boolean> {
  const send = senderFor(partition);
  const waiting = items.values();
  let accepted = 0;
  const work = async (): Promise<void> => {
    for (const { open } of waiting) {
      const secret = await open().catch(() => undefined);
      if (secret && (await revokeTokens(secret, send))) accepted++;
    }
  };
  await Promise.all(Array.from({ length: KEYS_AT_ONCE }, work));
  return accepted > 0;
}

/** Erases a key, or with null all keys, and then starts to revoke what they held. `revoked` never rejects. */
export async function eraseAndRevoke(
  partition: PartitionId,
  key: string | null,
  author?: Client,
): Promise<Written & { revoked: Promise<boolean> }> {
  const keys = key === null ? [...(await directoryOf(partition)).keys()] : [key];
  // An item that cannot be read is still removed.
  const items = await Promise.all(keys.map((each) => readItem(partition, each).catch(() => undefined)));
  const written = await erase(partition, key, author);
  const readable = items.filter((stored) => stored !== undefined);
  // Requests that were made before the removal get their answers first.
  const revoked = written.inForce.catch(() => {}).then(() => revokeAll(partition, readable));
  return { ...written, revoked };
}
