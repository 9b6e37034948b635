import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { BrowserName } from '../src/identity.ts';

// This code runs from cli/ in a checkout and from dist/*/ once bundled.
function findRoot(folder: string): string {
  if (existsSync(join(folder, 'package.json'))) return folder;
  if (dirname(folder) === folder) throw new Error('The auth-storage-polyfill package has no package.json.');
  return findRoot(dirname(folder));
}

export const packageRoot: string = findRoot(dirname(fileURLToPath(import.meta.url)));

export function extensionDirectory(browser: BrowserName): string {
  return join(packageRoot, 'dist', browser === 'chromium' ? 'chrome' : 'firefox');
}
