#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type ParseArgsConfig, parseArgs } from 'node:util';
import { FORMATS } from '../src/session/write.ts';
import { convert } from './convert.ts';
import { packageRoot } from './package-root.ts';
import { UsageError } from './terminal.ts';

const USAGE = `Usage:
  auth-storage convert IN OUT [--to FORMAT]

convert  Rewrites a session file or a Servo profile folder in another format.
         Without --to, the name of OUT decides. OUT may be - for standard output.
         A bundle's passphrase is asked for, or taken from AUTH_STORAGE_PASSPHRASE.

Formats: ${Object.keys(FORMATS).join(', ')}`;

function parse<const Options extends ParseArgsConfig['options']>(args: string[], options: Options) {
  try {
    return parseArgs({ args, options, allowPositionals: true });
  } catch (error) {
    throw new UsageError((error as Error).message.replace(/\. To specify a positional.*/s, '.'));
  }
}

async function runConvert(args: string[]): Promise<void> {
  const { values, positionals } = parse(args, { to: { type: 'string' } });
  const [input, output] = positionals;
  if (!input || !output || positionals.length > 2) throw new UsageError('convert takes two paths, IN and OUT.');
  await convert(input, output, values.to);
}

async function main([command, ...args]: string[]): Promise<void> {
  if (command === 'help' || [command, ...args].some((arg) => arg === '--help' || arg === '-h')) console.log(USAGE);
  else if (command === '--version')
    console.log(JSON.parse(readFileSync(join(packageRoot, 'package.json'), 'utf8')).version);
  else if (command === 'convert') await runConvert(args);
  else throw new UsageError(command ? `There is no command "${command}".` : 'Name a command.');
}

try {
  await main(process.argv.slice(2));
} catch (error) {
  console.error(`auth-storage: ${(error as Error).message}`);
  if (error instanceof UsageError) console.error(`\n${USAGE}`);
  process.exitCode = error instanceof UsageError ? 2 : 1;
}
