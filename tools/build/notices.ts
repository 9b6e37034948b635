// The licences of bundled libraries ask that their text goes with every copy.
import { readdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { BuildResult } from 'esbuild';
import { packageRoot } from '../../cli/package-root.ts';

async function noticeOf(folder: string): Promise<string> {
  const { name, version, license } = JSON.parse(await readFile(join(folder, 'package.json'), 'utf8'));
  const file = (await readdir(folder)).find((each) => /^licen[cs]e/i.test(each));
  if (!file) throw new Error(`${name} is bundled, but has no licence file to ship with it.`);
  const text = await readFile(join(folder, file), 'utf8');
  return `${name} ${version} (${license}). Its source is the npm package of that name.\n\n${text.trim()}\n`;
}

/** Writes the licence of each package that went into these builds, which must have `metafile` on. */
export async function writeNotices(directory: string, builds: BuildResult[]): Promise<void> {
  const inputs = builds.flatMap(({ metafile }) => Object.keys(metafile?.inputs ?? {}));
  const folders = new Set(inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
  const notices = await Promise.all([...folders].sort().map((folder) => noticeOf(join(packageRoot, folder))));
  await writeFile(join(directory, 'third-party-notices.txt'), notices.join(`\n${'-'.repeat(80)}\n\n`));
}
