import type { KeyEntry } from './key-list.ts';
import type { PartitionId } from './partition.ts';

export interface Secret {
  value: string;
  /** The form that gets a new token from the item's `refresh.endpoint`. */
  refreshForm?: Record<string, string>;
}

/** All of an item but its secret. Part of the stored format. */
export interface Item extends KeyEntry {
  partition: PartitionId;
  /** Random, and new with each value. */
  revision: string;
  origins: string[];
  persist: boolean;
  size: number;
  created: number;
  updated: number;
  lastUsed?: number;
  refresh?: { endpoint: string; at?: number };
}

/** What a write says about an item; the vault adds the rest. */
export type Terms = Pick<Item, 'origins' | 'persist' | 'expiresAt' | 'refresh'>;

export const entryOf = ({ key, order, expiresAt }: KeyEntry): KeyEntry => ({ key, order, expiresAt });

export function randomId(): string {
  return Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => byte.toString(16).padStart(2, '0')).join('');
}
