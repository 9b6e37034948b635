import type { Format } from './format.ts';
import { bundle } from './formats/bundle.ts';
import { cookieEditor } from './formats/cookie-editor.ts';
import { netscape, netscapeForPython, netscapeForWget } from './formats/netscape.ts';
import { playwright } from './formats/playwright.ts';
import { puppeteer } from './formats/puppeteer.ts';
import { PROFILE_FILES, servoZip } from './formats/servo-profile.ts';
import { checkFileSize } from './limits.ts';
import type { State } from './state.ts';

/** By the names that `auth-storage convert --to` takes. */
export const FORMATS = {
  bundle,
  playwright,
  puppeteer,
  netscape,
  wget: netscapeForWget,
  python: netscapeForPython,
  'cookie-editor': cookieEditor,
  servo: servoZip,
  'servo-cookies': PROFILE_FILES.cookies,
  'servo-hsts': PROFILE_FILES.hsts,
  'servo-logins': PROFILE_FILES.logins,
  'servo-storage': PROFILE_FILES.storage,
  'session-storage': PROFILE_FILES.sessionStorage,
  'indexed-db': PROFILE_FILES.databases,
} satisfies Record<string, Format>;
export type FormatName = keyof typeof FORMATS;

/** Takes the state that `fit` gave. */
export async function writeSession(state: State, format: Format, passphrase?: string): Promise<Uint8Array> {
  const content = await format.write(state, Date.now(), passphrase);
  const bytes = typeof content === 'string' ? new TextEncoder().encode(content) : content;
  // A file that could not be read back is no export.
  checkFileSize(bytes.length, 'The export');
  return bytes;
}
