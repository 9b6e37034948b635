import { existsSync, statSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { basename, extname, join } from 'node:path';
import { Collector } from '../src/session/collector.ts';
import type { Format } from '../src/session/format.ts';
import { readServoFile, SERVO_FILES } from '../src/session/formats/servo-profile.ts';
import { type Reading, readSession } from '../src/session/read.ts';
import { KINDS, type State } from '../src/session/state.ts';
import { describeCounts } from '../src/session/wording.ts';
import { FORMATS, type FormatName, fit, writeSession } from '../src/session/write.ts';
import { explain, readLimited, writePrivate } from './private-file.ts';
import { passphraseTo, reportSkipped, UsageError } from './terminal.ts';

const BY_EXTENSION = new Map<string, Format>([
  ['.zip', FORMATS.servo],
  ['.txt', FORMATS.netscape],
  ['.json', FORMATS.playwright],
  ['.authstorage', FORMATS.bundle],
]);

const isFolder = (path: string): boolean =>
  /[/\\]$/.test(path) || Boolean(statSync(path, { throwIfNoEntry: false })?.isDirectory());

function chooseFormat(output: string, to: string | undefined): Format {
  const names = Object.keys(FORMATS).join(', ');
  if (to !== undefined) {
    if (Object.hasOwn(FORMATS, to.toLowerCase())) return FORMATS[to.toLowerCase() as FormatName];
    throw new UsageError(`There is no format "${to}". The formats are ${names}.`);
  }
  if (isFolder(output)) return FORMATS.servo;
  const name = basename(output).toLowerCase();
  const format = Object.values(FORMATS).find(({ fileName }) => fileName === name) ?? BY_EXTENSION.get(extname(name));
  if (!format) throw new UsageError(`The name ${output} does not tell a format. Add --to with one of ${names}.`);
  return format;
}

async function readFolder(folder: string): Promise<Reading> {
  const out = new Collector(Date.now());
  const present = KINDS.filter((kind) => existsSync(join(folder, SERVO_FILES[kind].fileName)));
  if (present.length === 0) throw new Error("The folder has none of Servo's four files.");
  for (const kind of present) readServoFile(kind, await readLimited(join(folder, SERVO_FILES[kind].fileName)), out);
  return { format: FORMATS.servo, state: out.state(), skipped: out.skipped };
}

async function readInput(input: string): Promise<Reading> {
  if (isFolder(input)) return readFolder(input);
  const bytes = await readLimited(input);
  return readSession(bytes).catch(async (error: Error) => {
    if (error.name !== 'PassphraseError') throw error;
    return readSession(bytes, await passphraseTo('read'));
  });
}

async function writeOutput(output: string, state: State, format: Format): Promise<void> {
  if (format === FORMATS.servo && output !== '-' && (isFolder(output) || extname(output) === '')) {
    await mkdir(output, { recursive: true, mode: 0o700 });
    for (const file of Object.values(SERVO_FILES)) {
      const path = join(output, file.fileName);
      // A cookies.txt converted into a profile must not empty that profile's other three files.
      if (existsSync(path) && file.holds.every((kind) => state[kind].length === 0)) continue;
      await writePrivate(path, await writeSession(fit(state, file).state, file));
    }
    return;
  }
  const bytes = await writeSession(state, format, format === FORMATS.bundle ? await passphraseTo('write') : undefined);
  if (output === '-') process.stdout.write(bytes);
  else await writePrivate(output, bytes);
}

export async function convert(input: string, output: string, to: string | undefined): Promise<void> {
  const format = chooseFormat(output, to);
  const reading = await readInput(input).catch((cause: unknown) => {
    throw new Error(`Cannot read ${input}: ${explain(cause)}`, { cause });
  });
  reportSkipped(reading.skipped);
  if (reading.skipped.length > 0 && KINDS.every((kind) => reading.state[kind].length === 0)) {
    throw new Error(`${input} has no entry that can be used, so nothing was written.`);
  }
  const { state, losses } = fit(reading.state, format);
  await writeOutput(output, state, format);
  for (const loss of losses) console.error(`${format.title} cannot hold ${loss}.`);
  console.error(`Wrote ${describeCounts((kind) => state[kind].length)} (${reading.format.title} to ${format.title}).`);
  if (format !== FORMATS.bundle) console.error('The output is not encrypted: whoever reads it can sign in as you.');
}
