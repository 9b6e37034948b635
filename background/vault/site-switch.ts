// A manifest's content scripts cannot be excluded at run time, and registered ones can miss the first page after an
// install. So the polyfills always load, and on a site that is switched off a registered script takes them out again.
import browser from 'webextension-polyfill';
import { Turns } from '../../src/vault/turns.ts';
import { announce } from '../announce.ts';

interface Setting {
  version: 1;
  hosts: string[];
}

const SCRIPT_ID = 'polyfills-off';
const turns = new Turns();

export async function sitesOff(): Promise<string[]> {
  const { polyfillsOff } = await browser.storage.local.get('polyfillsOff');
  return (polyfillsOff as Setting | undefined)?.hosts ?? [];
}

async function register(hosts: string[]): Promise<void> {
  const ids = [SCRIPT_ID];
  const registered = (await chrome.scripting.getRegisteredContentScripts({ ids })).length > 0;
  const script: chrome.scripting.RegisteredContentScript = {
    id: SCRIPT_ID,
    matches: hosts.map((host) => `*://${host}/*`),
    js: ['content/off.js'],
    world: 'MAIN',
    runAt: 'document_start',
    allFrames: true,
    matchOriginAsFallback: true,
  };
  if (hosts.length > 0)
    await (registered
      ? chrome.scripting.updateContentScripts([script])
      : chrome.scripting.registerContentScripts([script]));
  else if (registered) await chrome.scripting.unregisterContentScripts({ ids });
}

export function switchSite(host: string, on: boolean): Promise<void> {
  return turns.run(null, async () => {
    const others = (await sitesOff()).filter((each) => each !== host);
    const hosts = on ? others : [...others, host].sort();
    await register(hosts);
    await browser.storage.local.set({ polyfillsOff: { version: 1, hosts } satisfies Setting });
    announce('sites');
  });
}

/** An update drops registered scripts. */
export function restoreSiteSwitches(): Promise<void> {
  return turns.run(null, async () => register(await sitesOff()));
}
