import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { zipSync } from 'fflate';

/** The same files give the same bytes. */
export function zipDirectory(directory: string): Uint8Array {
  const entries = readdirSync(directory, { recursive: true, encoding: 'utf8' })
    .filter((path) => statSync(join(directory, path)).isFile())
    .sort()
    .map((path) => [path.replaceAll('\\', '/'), readFileSync(join(directory, path))]);
  return zipSync(Object.fromEntries(entries), { mtime: new Date(2000, 0, 1) });
}
