import { exec } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { packageRoot } from '../../cli/package-root.ts';
import { expect, test } from '../support/fixtures.ts';

// Without the variables by which npm and Playwright tell a child that it belongs to this run.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(package|lifecycle|config_local)|TEST_|PW_|FORCE_COLOR)/.test(name),
  ),
);
const run = (command, cwd) =>
  promisify(exec)(command, { cwd, env }).then(
    ({ stdout }) => stdout,
    ({ message, stdout }) => Promise.reject(new Error(message + stdout)),
  );

/** The project's files without what is built or installed, so that packing cannot disturb this run's dist. */
function copyOfProject(folder) {
  cpSync(packageRoot, folder, {
    recursive: true,
    filter: (path) => !/^[\\/](node_modules|dist|test-results|\.git)$/.test(path.slice(packageRoot.length)),
  });
  return folder;
}

const SOURCES = {
  'a packed tarball': async (project) => {
    symlinkSync(join(packageRoot, 'node_modules'), join(project, 'node_modules'), 'junction');
    return join(project, (await run('npm pack --silent', project)).trim().split('\n').at(-1));
  },
  'a git URL': async (project) => {
    await run(
      'git init -q && git add -A && git -c user.name=test -c user.email=test@example.invalid commit -qm test',
      project,
    );
    return `git+${pathToFileURL(project)}`;
  },
};

test('installed in an empty folder, the package runs the main job through its fixture', async ({
  app,
  browserName,
}, testInfo) => {
  test.setTimeout(300_000);
  // An install takes long, so each browser's run tries one of the two sources, and one of Node's module systems.
  const [source, type] = browserName === 'chromium' ? ['a packed tarball', 'commonjs'] : ['a git URL', 'module'];
  testInfo.annotations.push({ type: 'source', description: source });
  const scratch = mkdtempSync(join(tmpdir(), 'auth-storage-package-'));
  try {
    const user = join(scratch, 'user');
    cpSync(join(packageRoot, 'tests/fixtures/user-app'), user, { recursive: true });
    writeFileSync(join(user, 'package.json'), JSON.stringify({ private: true, type }));
    const address = await SOURCES[source](copyOfProject(join(scratch, 'project')));
    await run(`npm install --prefer-offline --no-audit ${JSON.stringify(address)}`, user);

    writeFileSync(join(user, 'use.json'), JSON.stringify({ browserName, baseURL: app.origin }));
    expect(await run('npx playwright test', user)).toContain('1 passed');
    expect(app.tokens('/api/articles')).toEqual(['Bearer abc']);

    expect(await run(`node ${JSON.stringify(join(packageRoot, 'node_modules/typescript/bin/tsc'))}`, user)).toBe('');
    expect(await run('npx auth-storage --help', user)).toContain('convert');
    const imports = `await import('auth-storage-polyfill/image-bitmap'); console.log(Object.keys(await import('auth-storage-polyfill/websocket')).join())`;
    expect(await run(`node --input-type=module -e "${imports}"`, user)).toContain('WebSocketStream');
    for (const built of ['chrome', 'firefox'])
      expect(existsSync(join(user, 'node_modules/auth-storage-polyfill/dist', built, 'manifest.json'))).toBe(true);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
});
