import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { packageRoot } from '../../cli/package-root.ts';

/** Runs the TypeScript compiler and tells whether it succeeded. */
export function tsc(...args: string[]): boolean {
  const compiler = join(packageRoot, 'node_modules/typescript/bin/tsc');
  return spawnSync(process.execPath, [compiler, ...args], { cwd: packageRoot, stdio: 'inherit' }).status === 0;
}
