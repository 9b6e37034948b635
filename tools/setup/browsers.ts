import { ensureBrowser } from '../../cli/install-browser.ts';
import { BROWSER_NAMES } from '../../src/identity.ts';

try {
  for (const name of BROWSER_NAMES) console.log(`${name}: ${ensureBrowser(name)}`);
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = 1;
}
