import type { Stats } from 'node:fs';
import { open, rename, rm, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';

async function syncDirectory(path: string): Promise<void> {
  const directory = await open(path);
  await directory.sync().finally(() => directory.close());
}

/**
 * Replaces a file whole or not at all, and resolves once it is on disk. One writer at a time.
 * write-file-atomic does not notice a short write, so on a full disk it would put a cut-off file in place.
 */
export async function replaceFile(
  path: string,
  parts: Uint8Array[],
  like?: Pick<Stats, 'mode'> & Partial<Stats>,
): Promise<Stats> {
  const draft = `${path}.tmp`;
  await rm(draft, { force: true });
  const file = await open(draft, 'wx', like?.mode);
  let written: Stats;
  try {
    try {
      // Not every user or file system can keep an owner or a mode.
      if (like) await Promise.allSettled([file.chown(like.uid ?? -1, like.gid ?? -1), file.chmod(like.mode)]);
      await writeFile(file, parts);
      await file.sync();
      written = await file.stat();
    } finally {
      await file.close();
    }
    await rename(draft, path);
  } catch (error) {
    await rm(draft, { force: true });
    throw error;
  }
  // Windows cannot sync a directory, and the new file is already in place.
  await syncDirectory(dirname(path)).catch(() => {});
  return written;
}
