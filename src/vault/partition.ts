import { type CookieStore, cookieStoreOf } from '../cookie-store.ts';
import { Refusal } from '../errors.ts';
import { siteOf } from '../site.ts';
import { parseUrl } from './validate.ts';

export interface Partition {
  store: CookieStore;
  /** The scheme and site of the top-level page. */
  top: string;
  origin: string;
}

/** `<store> <top> <origin>`. Part of the stored format. */
export type PartitionId = string;

export function parsePartition(id: PartitionId): Partition {
  const [store = '', top = '', origin = ''] = id.split(' ');
  return { store, top, origin };
}

/** The start that all partitions under one top-level site share. Shared resources are rationed by it. */
export const sitePrefix = (id: PartitionId): string => id.slice(0, id.lastIndexOf(' ') + 1);

/** The part of the browser's record of a message's sender that places it. */
export interface SenderRecord {
  origin?: string;
  frameId?: number;
  documentLifecycle?: string;
  tab?: { url?: string; incognito?: boolean; cookieStoreId?: string };
}

export function topSiteOf(address: string | undefined): string | undefined {
  const url = parseUrl(address?.replace(/^blob:/, '') ?? '');
  if (url?.protocol === 'file:') return 'file://';
  return url?.hostname ? `${url.protocol}//${siteOf(url.hostname)}` : undefined;
}

export function partitionOf({ origin, frameId, tab, documentLifecycle = 'active' }: SenderRecord): PartitionId {
  if (!origin || !/^https?:\/\/\S+$/.test(origin)) {
    throw new Refusal('SecurityError', 'A document with an opaque origin has no vault.');
  }
  // The tab's URL is that of its active page, which a frame of a page being left no longer belongs to.
  const top = topSiteOf(frameId === 0 ? origin : documentLifecycle === 'active' ? tab?.url : undefined);
  if (!tab || !top)
    throw new Refusal('SecurityError', 'The top-level site of this frame is unknown, so it has no vault.');
  return `${cookieStoreOf(tab)} ${top} ${origin}`;
}
