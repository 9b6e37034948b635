import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../../cli/package-root.ts';

/** Absolute paths below a project folder whose relative path, written with slashes, matches. */
export function filesIn(folder: string, pattern: RegExp): string[] {
  const base = join(packageRoot, folder);
  return readdirSync(base, { recursive: true, encoding: 'utf8' })
    .filter((path) => pattern.test(path.replaceAll('\\', '/')))
    .sort()
    .map((path) => join(base, path));
}
