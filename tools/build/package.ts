import { readFileSync, writeFileSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { extensionDirectory, packageRoot } from '../../cli/package-root.ts';
import { zipDirectory } from '../../cli/zip-directory.ts';
import { BROWSER_NAMES } from '../../src/identity.ts';

for (const browser of BROWSER_NAMES) {
  const directory = extensionDirectory(browser);
  const { version } = JSON.parse(readFileSync(join(directory, 'manifest.json'), 'utf8'));
  const zip = join(packageRoot, 'dist', `auth-storage-${basename(directory)}-${version}.zip`);
  writeFileSync(zip, zipDirectory(directory));
  console.log(relative(packageRoot, zip));
}
