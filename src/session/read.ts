import { Collector } from './collector.ts';
import type { Format } from './format.ts';
import { bundle, isBundle, readBundle } from './formats/bundle.ts';
import { cookieEditor } from './formats/cookie-editor.ts';
import { isNetscape, netscape, readNetscape } from './formats/netscape.ts';
import { playwright } from './formats/playwright.ts';
import { readServoZip, SERVO_FILES, servoZip } from './formats/servo-profile.ts';
import type { Skipped, State } from './state.ts';
import { badFile, checkFileSize, decodeText, parseJson } from './text.ts';
import { isZip } from './unzip.ts';

export interface Reading {
  format: Format;
  state: State;
  skipped: Skipped[];
}

// An early cookie jar has a `cookies` list too, so it is tried before Playwright.
const JSON_FORMATS = [
  SERVO_FILES.cookies,
  playwright,
  cookieEditor,
  SERVO_FILES.hsts,
  SERVO_FILES.logins,
  SERVO_FILES.storage,
];
const KNOWN = 'a Servo profile file or zip, a Playwright storageState, a cookies.txt, Cookie-Editor JSON or a bundle';

/** Adds a file's entries to `out`, and tells its format, which is found from the content alone. */
export async function readInto(out: Collector, bytes: Uint8Array, passphrase?: string): Promise<Format> {
  checkFileSize(bytes.length);
  if (isZip(bytes)) {
    readServoZip(bytes, out);
    return servoZip;
  }
  const text = decodeText(bytes);
  const start = text.trimStart();
  if (start === '') throw badFile('The file is empty.');
  if (!/^(\{|\[\s*([{\]"]|$))/.test(start)) {
    if (!isNetscape(text)) throw badFile(`The file is not ${KNOWN}.`);
    readNetscape(text, out);
    return netscape;
  }
  const json = parseJson(text);
  if (isBundle(json)) {
    await readBundle(json, passphrase, out);
    return bundle;
  }
  const format = JSON_FORMATS.find((each) => each.matches(json));
  if (!format) throw badFile(`The file is JSON, but not ${KNOWN}.`);
  format.read(json, out);
  return format;
}

export async function readSession(bytes: Uint8Array, passphrase?: string, now = Date.now()): Promise<Reading> {
  const out = new Collector(now);
  const format = await readInto(out, bytes, passphrase);
  return { format, state: out.state(), skipped: out.skipped };
}
