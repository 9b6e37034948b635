import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { build, type Format } from 'esbuild';
import { minify } from 'terser';
import { packageRoot } from '../../cli/package-root.ts';

const folder = join(packageRoot, 'dist/lib');

async function bundle(entry: string, name: string, format: Format): Promise<void> {
  const { outputFiles } = await build({
    entryPoints: [join(packageRoot, entry)],
    outfile: join(folder, name),
    bundle: true,
    format,
    target: 'es2022',
    minify: true,
    sourcemap: 'inline',
    write: false,
    logLevel: 'warning',
  });
  // Every visitor of an app downloads this, and terser's result gzips 3% smaller than esbuild's alone.
  const { code = '', map } = await minify(outputFiles[0]?.text ?? '', {
    ecma: 2020,
    module: format === 'esm',
    sourceMap: { content: 'inline', url: `${name}.map`, includeSources: true },
  });
  await mkdir(folder, { recursive: true });
  await writeFile(join(folder, name), code);
  await writeFile(join(folder, `${name}.map`), `${map}`);
}

/** Builds the client library, as a module and as a classic script. */
export async function buildClient(): Promise<void> {
  await bundle('client/index.ts', 'client.js', 'esm');
  await bundle('client/global.ts', 'client.global.js', 'iife');
}
