// npm runs this after an install, and before it packs, which in a fresh clone comes with nothing installed.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';

const root = new URL('../../', import.meta.url);
if (!existsSync(new URL('node_modules/tsx', root))) await import('./dependencies.mjs');
// Standard output is left to `npm pack`, whose callers read it.
const { status } = spawnSync('npm run -s build', { cwd: root, shell: true, stdio: ['ignore', 2, 2] });
process.exitCode = status ?? 1;
