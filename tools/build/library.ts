import { existsSync } from 'node:fs';
import { chmod } from 'node:fs/promises';
import { join } from 'node:path';
import { type BuildOptions, build } from 'esbuild';
import { packageRoot } from '../../cli/package-root.ts';

const FOR_NODE = {
  'cli/auth-storage': 'cli/main.ts',
  'lib/playwright': 'cli/fixture.ts',
  'lib/reporter': 'tools/intermittents/reporter.ts',
};
const FOR_PAGES = {
  'lib/image-bitmap': 'content/page/image-bitmap/standalone.ts',
  'lib/websocket': 'content/page/websocket/standalone.ts',
};

const present = (entries: Record<string, string>): Record<string, string> =>
  Object.fromEntries(Object.entries(entries).filter(([, file]) => existsSync(join(packageRoot, file))));

/** Builds what the npm package offers beside the extensions. */
export async function buildLibrary(): Promise<void> {
  const common: BuildOptions = {
    absWorkingDir: packageRoot,
    outdir: 'dist',
    bundle: true,
    format: 'esm',
    logLevel: 'warning',
  };
  await Promise.all([
    build({ ...common, entryPoints: present(FOR_PAGES), target: 'es2022', inject: ['content/page/globals.ts'] }),
    build({
      ...common,
      entryPoints: present(FOR_NODE),
      platform: 'node',
      target: 'node20',
      external: ['@playwright/test'],
      // Bundled CommonJS packages call require(), which an ES module lacks.
      banner: {
        js: `import { createRequire as requireFrom } from 'node:module';
const require = requireFrom(import.meta.url), __filename = import.meta.url;`,
      },
    }),
  ]);
  if (existsSync(join(packageRoot, 'cli/main.ts'))) await chmod(join(packageRoot, 'dist/cli/auth-storage.js'), 0o755);
}
