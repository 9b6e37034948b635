// A listener for tabs would wake the worker on every site. So a script, registered only for the sites that have keys,
// asks for the badge instead. It is registered for this run of the browser alone, which keeps their names off the disk.
import * as v from 'valibot';
import browser, { type Tabs } from 'webextension-polyfill';
import type { BadgeCommands } from '../../src/popup/commands.ts';
import { canonicalHost } from '../../src/session/hosts.ts';
import { siteOf } from '../../src/site.ts';
import { type PartitionId, parsePartition } from '../../src/vault/partition.ts';
import type { Handlers } from '../router.ts';
import { listKeys, onKeysChanged } from '../vault/index.ts';
import { keysUnder, siteOfTab, type TabSite } from './tab-site.ts';

const SCRIPT_ID = 'badge';
const STARTED = 'badge-started';
const GATHER_MS = 200;
/** Each site is a match pattern that the browser tries on every page. */
const MAX_SITES = 1000;

/** By store and site. */
const changed = new Map<string, TabSite>();
let lastUpdate: Promise<unknown> = Promise.resolve();

/** One at a time, or an older count could overwrite a newer one. A badge that fails is not worth an error. */
function inOrder(update: () => Promise<unknown>): void {
  lastUpdate = lastUpdate.then(update).catch(() => {});
}

const hostOf = (top: string): string => top.slice(top.indexOf('//') + 2);

/** Under a name such as localhost or github.io, each subdomain is a site of its own. */
const patternOf = (site: string): string => (siteOf(`a.${site}`) === site ? `*://*.${site}/*` : `*://${site}/*`);

async function registeredPatterns(): Promise<string[]> {
  return (await browser.scripting.getRegisteredContentScripts({ ids: [SCRIPT_ID] }))[0]?.matches ?? [];
}

async function registerScript(): Promise<void> {
  const newestFirst = (await listKeys()).sort((one, other) => other.updated - one.updated);
  const sites = [...new Set(newestFirst.map(({ partition }) => hostOf(partition.top)))].filter(canonicalHost);
  const script = { id: SCRIPT_ID, matches: sites.slice(0, MAX_SITES).map(patternOf), persistAcrossSessions: false };
  if ((await registeredPatterns()).length === 0) {
    if (sites.length === 0) return;
    await browser.scripting.registerContentScripts([{ ...script, js: ['content/badge.js'], runAt: 'document_start' }]);
  } else if (sites.length > 0) await browser.scripting.updateContentScripts([script]);
  else await browser.scripting.unregisterContentScripts({ ids: [SCRIPT_ID] });
}

async function showCount(tab: Tabs.Tab): Promise<void> {
  const site = siteOfTab(tab);
  const count = site ? (await keysUnder(site)).length : 0;
  // The tab may have closed or moved on meanwhile.
  const now = await browser.tabs.get(tab.id ?? -1).catch(() => undefined);
  if (!now || siteOfTab(now)?.site !== site?.site) return;
  await browser.action.setBadgeText({ tabId: tab.id, text: count > 999 ? '999+' : `${count || ''}` });
}

async function showCounts(matches: (site: TabSite) => boolean): Promise<void> {
  for (const tab of await browser.tabs.query({ discarded: false })) {
    const site = siteOfTab(tab);
    if (site && matches(site)) await showCount(tab);
  }
}

async function followChanges(): Promise<void> {
  const due = new Map(changed);
  changed.clear();
  const patterns = new Set(await registeredPatterns());
  for (const each of due.values()) {
    const hasKeys = (await keysUnder(each)).length > 0;
    if (hasKeys === patterns.has(patternOf(each.site))) continue;
    await registerScript();
    break;
  }
  await showCounts(({ store, site }) => due.has(`${store} ${site}`));
}

function noteChange(id: PartitionId): void {
  const { store, top } = parsePartition(id);
  if (changed.size === 0) setTimeout(inOrder, GATHER_MS, followChanges);
  changed.set(`${store} ${hostOf(top)}`, { store, site: hostOf(top) });
}

async function startOnce(): Promise<void> {
  if ((await browser.storage.session.get(STARTED))[STARTED]) return;
  await browser.action.setBadgeBackgroundColor({ color: '#3d4454' });
  await browser.action.setBadgeTextColor({ color: '#ffffff' });
  await registerScript();
  await showCounts(() => true);
  await browser.storage.session.set({ [STARTED]: true });
}

export const badgeCommands: Handlers<BadgeCommands> = {
  'badge.show': { input: v.null(), run: (_, { tab }) => tab && inOrder(() => showCount(tab)) },
};

export function attachBadge(): void {
  onKeysChanged(noteChange);
  browser.runtime.onStartup.addListener(() => inOrder(startOnce));
  // No event tells that the extension was enabled again.
  inOrder(startOnce);
}
