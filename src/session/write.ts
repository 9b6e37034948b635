import type { Format, Gap } from './format.ts';
import { bundle } from './formats/bundle.ts';
import { cookieEditor } from './formats/cookie-editor.ts';
import { netscape } from './formats/netscape.ts';
import { playwright } from './formats/playwright.ts';
import { SERVO_FILES, servoZip } from './formats/servo-profile.ts';
import { type Cookie, KINDS, type State } from './state.ts';
import { checkFileSize } from './text.ts';
import { counted, countedKind } from './wording.ts';

/** By the names that `auth-storage convert --to` takes. */
export const FORMATS = {
  bundle,
  playwright,
  netscape,
  'cookie-editor': cookieEditor,
  servo: servoZip,
  'servo-cookies': SERVO_FILES.cookies,
  'servo-hsts': SERVO_FILES.hsts,
  'servo-logins': SERVO_FILES.logins,
  'servo-storage': SERVO_FILES.storage,
} satisfies Record<string, Format>;
export type FormatName = keyof typeof FORMATS;

export interface Fitted {
  state: State;
  /** Each completes "This format cannot hold …". */
  losses: string[];
}

/** Leaves out what a format cannot hold. A cookie is never written with a wider reach than its partition or container. */
export function fit(whole: State, format: Format): Fitted {
  const state = { ...whole };
  const losses: string[] = [];
  const note = (count: number, loss: string): void => {
    if (count > 0) losses.push(loss);
  };
  const without = <T>(entries: T[], gap: Gap, lost: (entry: T) => boolean, noun: string): T[] => {
    const rest = format.gaps.includes(gap) ? entries.filter((entry) => !lost(entry)) : entries;
    note(entries.length - rest.length, counted(entries.length - rest.length, noun));
    return rest;
  };
  const blurred = (gap: Gap, matches: (cookie: Cookie) => boolean): number =>
    format.gaps.includes(gap) ? state.cookies.filter(matches).length : 0;

  for (const kind of KINDS.filter((each) => !format.holds.includes(each))) {
    note(state[kind].length, countedKind(state[kind].length, kind));
    state[kind] = [];
  }
  const inContainer = ({ store }: { store: string }): boolean => store !== 'default';
  state.storage = without(state.storage, 'containerStorage', inContainer, 'container localStorage origin');
  state.cookies = without(state.cookies, 'containerCookies', inContainer, 'container cookie');
  state.cookies = without(state.cookies, 'partitions', ({ partition }) => partition !== null, 'partitioned cookie');
  state.cookies = without(state.cookies, 'namelessCookies', ({ name }) => name === '', 'nameless cookie');
  const stated = blurred('sameSite', ({ sameSite }) => sameSite !== 'unspecified');
  note(stated, `the SameSite of ${counted(stated, 'cookie')}`);
  const unset = blurred('unsetSameSite', ({ sameSite }) => sameSite === 'unspecified');
  note(unset, `the unset SameSite of ${counted(unset, 'cookie')} (written as Lax)`);
  return { state, losses };
}

/** Takes the state that `fit` gave. */
export async function writeSession(state: State, format: Format, passphrase?: string): Promise<Uint8Array> {
  const content = await format.write(state, Date.now(), passphrase);
  const bytes = typeof content === 'string' ? new TextEncoder().encode(content) : content;
  // A file that could not be read back is no export.
  checkFileSize(bytes.length, 'The export');
  return bytes;
}
