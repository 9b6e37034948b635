// No browser tells an extension that a site's data was cleared. So an origin that has keys keeps an id, its mark, in its
// own storage, and each key records the mark that it was stored under. A page with a later mark shows a clearing.
import { randomId } from './item.ts';

/** The name of the site's IndexedDB database that holds the mark. */
export const MARK_NAME = '__authStorageMark';

/** What a document's relay found in its storage. */
export interface Sighting {
  /** Null where the browser denies the document storage. */
  mark: string | null;
  /** Whether localStorage had key names when the document first used the vault. */
  hadMirror: boolean;
}

export const isMark = (value: unknown): value is string => typeof value === 'string' && /^[0-9a-f]{32}$/.test(value);

const TIME_DIGITS = 12;
/** Firefox may round each process's clock to this. */
const CLOCK_JITTER_MS = 100;
const timeOf = (mark: string): number => Number.parseInt(mark.slice(0, TIME_DIGITS), 16);

export const newMark = (now: number): string =>
  now.toString(16).padStart(TIME_DIGITS, '0') + randomId().slice(TIME_DIGITS);

/**
 * An earlier mark is only stale: its call waited long, or a crash brought an old localStorage back. That cannot be told
 * once the clock has been set back.
 */
export function replaces(mark: string, old: string, now: number): boolean {
  return mark !== old && (timeOf(mark) >= timeOf(old) || timeOf(old) > now + CLOCK_JITTER_MS);
}
