// The programs that the tests run beside the browsers.
import { spawnSync } from 'node:child_process';
import { aptSteps, runSteps, thisMachine } from '../../cli/install-browser.ts';

const DEBIAN_PACKAGES = { curl: 'curl', wget: 'wget', python3: 'python3', git: 'git', pgrep: 'procps' };

const missing = (): string[] =>
  Object.entries(DEBIAN_PACKAGES).flatMap(([program, name]) => (spawnSync(program, ['--version']).error ? name : []));

const [wanted, { debian, root }] = [missing(), thisMachine()];
if (wanted.length > 0 && debian && root) runSteps(wanted.join(', '), aptSteps(wanted));
if (wanted.length > 0 && missing().length > 0) {
  console.error(`The tests need these packages. Install them and try again: ${missing().join(' ')}`);
  process.exitCode = 1;
}
