import type { CookieStore } from '../cookie-store.ts';

/** A page's call that the vault refused. Nothing of its input is here: a caller may have passed a token as a key. */
export interface RefusedCall {
  tabId: number;
  store: CookieStore;
  /** The tab's site at the time. */
  site: string;
  /** The origin of the document that called. */
  page: string;
  command: string;
  name: string;
  message: string;
  /** The origin whose consent is missing. */
  target?: string;
  at: number;
  times: number;
}

export const MAX_REFUSALS_OF_TAB = 10;
export const MAX_REFUSALS = 200;
const MAX_MESSAGE_LENGTH = 800;

const withoutQueries = (text: string): string => text.replace(/(:\/\/[^\s?#]*)[?#]\S*/g, '$1');

/** The log, newest first, with one more refusal. A repeat is counted, so that a loop cannot push the others out. */
export function withRefusal(log: RefusedCall[], refused: Omit<RefusedCall, 'times'>): RefusedCall[] {
  const { tabId, site, page } = refused;
  const message = withoutQueries(refused.message).slice(0, MAX_MESSAGE_LENGTH);
  const ofTab = log.filter((each) => each.tabId === tabId);
  const same = ofTab.find((each) => each.site === site && each.page === page && each.message === message);
  const dropped = same ?? ofTab[MAX_REFUSALS_OF_TAB - 1];
  const newest = { ...refused, message, times: (same?.times ?? 0) + 1 };
  return [newest, ...log.filter((each) => each !== dropped)].slice(0, MAX_REFUSALS);
}

const HEADLINES: Record<string, string> = {
  NotFoundError: 'The page asked for a key that is not here',
  NetworkError: 'The sign-in provider gave no usable answer',
  OAuthError: 'The sign-in provider said no',
  QuotaExceededError: 'A limit was reached',
  AbortError: 'The call was cancelled',
  TypeError: 'The page made a mistake in its call',
};

/** What went wrong, for someone who did not write the page. */
export function headlineOf({ command, name, target }: RefusedCall): string {
  if (target) return 'Another site has not agreed to get the key';
  if (name !== 'SecurityError') return HEADLINES[name] ?? 'The call failed';
  return command === 'vault.lease' ? 'The key may not go to that address' : 'The page may not do that';
}
