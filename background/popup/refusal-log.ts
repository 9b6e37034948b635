// The latest refusals of each tab. They are in storage.session, which outlives the worker and never reaches the disk.
import browser from 'webextension-polyfill';
import { toFailure } from '../../src/errors.ts';
import { lazy } from '../../src/lazy.ts';
import { type RefusedCall, withRefusal } from '../../src/popup/refusals.ts';
import { announce } from '../announce.ts';
import type { Sender } from '../router.ts';
import { siteOfTab, type TabSite } from './tab-site.ts';

const STORED = 'refusals';
const GATHER_MS = 100;

const loaded = lazy(async () => ({
  log: ((await browser.storage.session.get(STORED))[STORED] ?? []) as RefusedCall[],
}));
let isSaveDue = false;

/** Closed tabs are dropped here, because listening for them would wake the worker on every site. */
async function save(): Promise<void> {
  isSaveDue = false;
  const state = await loaded();
  if (state.log.length === 0) return;
  const known = state.log.map(({ tabId }) => tabId);
  const open = new Set((await browser.tabs.query({})).map(({ id }) => id));
  state.log = state.log.filter(({ tabId }) => open.has(tabId) || !known.includes(tabId));
  await browser.storage.session.set({ [STORED]: state.log }).catch(() => {});
}

export async function noteRefusal(command: string, error: unknown, { tab, origin = 'null' }: Sender): Promise<void> {
  const site = siteOfTab(tab);
  if (!site || tab?.id === undefined || !/^vault\.\w{1,30}$/.test(command)) return;
  const { name, message } = toFailure(error);
  const { target } = error as { target?: string };
  const refused = { ...site, tabId: tab.id, page: origin, command, name, message, target, at: Date.now() };
  const state = await loaded();
  state.log = withRefusal(state.log, refused);
  announce('refusals');
  if (!isSaveDue) setTimeout(save, GATHER_MS);
  isSaveDue = true;
}

export async function refusalsOf(tabId: number, { site }: TabSite): Promise<RefusedCall[]> {
  return (await loaded()).log.filter((each) => each.tabId === tabId && each.site === site);
}

/** So that nothing of a private window outlasts it. */
export function attachRefusalLog(): void {
  browser.windows.onRemoved.addListener(save);
}
