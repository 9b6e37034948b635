import browser, { type WebRequest } from 'webextension-polyfill';
import { cookieStoreOf } from '../../src/cookie-store.ts';
import { canonicalHost } from '../../src/session/hosts.ts';
import { hstsHostProblem, parseHsts } from '../../src/session/hsts.ts';
import { isFirefox } from '../../src/target.ts';
import { unattended } from './changes.ts';
import { inTurn } from './database.ts';
import { learnHsts } from './hsts.ts';
import { switchable } from './listeners.ts';
import { clearedBySite } from './local-storage.ts';

type Response = WebRequest.OnHeadersReceivedDetailsType & { fromCache?: boolean };
type Connection = { state: string; isUntrusted?: boolean; isDomainMismatch?: boolean; isNotValidAtThisTime?: boolean };

/** RFC 6797, section 8.1: the header counts only on a connection without errors or warnings. */
async function isSound({ requestId }: Response): Promise<boolean> {
  // Chromium tells of certificates only behind a developer flag, and without it drops a listener that asks.
  if (!isFirefox()) return true;
  const info: Connection | undefined = await browser.webRequest.getSecurityInfo(requestId, {});
  return info?.state === 'secure' && !info.isUntrusted && !info.isDomainMismatch && !info.isNotValidAtThisTime;
}

/** Chromium does not say whether a request is a private window's, but its tab does. */
async function isPrivate({ incognito, tabId }: Response): Promise<boolean> {
  if (isFirefox()) return Boolean(incognito);
  if (!(await browser.extension.isAllowedIncognitoAccess())) return false;
  if (tabId < 0) return (await browser.windows.getAll()).some((window) => window.incognito);
  return browser.tabs.get(tabId).then(
    (tab) => tab.incognito,
    () => true,
  );
}

const headerOf = ({ responseHeaders }: Response, wanted: string): string =>
  responseHeaders?.find(({ name }) => name.toLowerCase() === wanted)?.value ?? '';

/** A sign-out can clear localStorage and redirect, with no page of its origin there to notice. */
function hearClearing(response: Response): undefined {
  if (response.fromCache || !/"(storage|\*)"/.test(headerOf(response, 'clear-site-data'))) return;
  const [place, hidden] = [
    { store: cookieStoreOf(response), origin: new URL(response.url).origin },
    isPrivate(response),
  ];
  unattended(inTurn(async () => !(await hidden) && clearedBySite(place)));
}

function hearHsts(response: Response): Promise<WebRequest.BlockingResponse> | undefined {
  if (response.fromCache) return undefined;
  const policy = parseHsts(headerOf(response, 'strict-transport-security'));
  const host = policy && canonicalHost(new URL(response.url).hostname.replace(/\.$/, ''));
  if (!policy || !host || hstsHostProblem(host)) return undefined;
  const [sound, hidden] = [isSound(response).catch(() => false), isPrivate(response)];
  unattended(inTurn(async () => (await sound) && !(await hidden) && learnHsts(host, policy)));
  // Firefox tells of a connection only while its response is held.
  return isFirefox() ? sound.then(() => ({})) : undefined;
}

/** Gives the listeners' switches. */
export function listenToResponses(): ((on: boolean) => void)[] {
  const event = browser.webRequest.onHeadersReceived;
  const secure = { urls: ['https://*/*', 'wss://*/*'] };
  const pages = { urls: ['https://*/*'], types: ['main_frame'] };
  return [
    switchable('hsts', event, hearHsts, secure, ['responseHeaders', ...(isFirefox() ? ['blocking'] : [])]),
    // Chromium hides Clear-Site-Data without extraHeaders, which costs too much to ask of every request.
    switchable('clearing', event, hearClearing, pages, ['responseHeaders', ...(isFirefox() ? [] : ['extraHeaders'])]),
  ];
}
