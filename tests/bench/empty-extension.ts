import { cp, mkdtemp, readFile, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { extensionDirectory } from '../../cli/package-root.ts';

/** The least that the mechanism costs: one permission, the rules that block dead markers, and scripts with no code. */
export async function makeEmptyExtension(browser) {
  const folder = await mkdtemp(join(tmpdir(), 'auth-storage-bench-'));
  await cp(extensionDirectory(browser), folder, { recursive: true });
  for (const script of ['content/page.js', 'content/relay.js', 'background.js'])
    await writeFile(join(folder, script), '0');
  const path = join(folder, 'manifest.json');
  const manifest = JSON.parse(await readFile(path, 'utf8'));
  await writeFile(path, JSON.stringify({ ...manifest, permissions: ['declarativeNetRequest'] }));
  return folder;
}
