import browser from 'webextension-polyfill';
import { credentiallessTabOf } from '../../src/vault/partition.ts';
import { vaultReady } from './startup.ts';
import { memoryItems } from './store.ts';
import { remove } from './writes.ts';

/** Nothing can reach the keys of a credentialless frame once its tab has closed. This frees their memory. */
export async function forgetCredentiallessFrames(): Promise<void> {
  await vaultReady();
  const partitions = new Set(memoryItems().map(({ partition }) => partition));
  for (const partition of partitions) {
    const tabId = credentiallessTabOf(partition);
    if (tabId !== undefined) await browser.tabs.get(tabId).catch(() => remove(partition, null));
  }
}
