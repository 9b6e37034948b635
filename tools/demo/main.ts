import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { launchWithExtension } from '../../cli/launch.ts';
import { BROWSER_NAMES } from '../../src/identity.ts';
import { startDemo } from './server.ts';
import { tellStory } from './story.ts';

const { env } = process;
const hasDisplay = process.platform === 'linux' ? Boolean(env.DISPLAY || env.WAYLAND_DISPLAY) : !env.CI;

async function main(): Promise<void> {
  const { values } = parseArgs({
    options: { browser: { type: 'string', default: 'chromium' }, headless: { type: 'boolean' } },
  });
  const browser = BROWSER_NAMES.find((name) => name === values.browser);
  if (!browser) throw new Error(`--browser must be ${BROWSER_NAMES.join(' or ')}.`);
  const headless = values.headless || !hasDisplay;

  const demo = await startDemo();
  const profile = await mkdtemp(join(tmpdir(), 'auth-storage-demo-'));
  try {
    const context = await launchWithExtension({ browser, profile, headless, viewport: null, handleSIGINT: false });
    const closed = new Promise((resolve) => context.on('close', resolve));
    process.once('SIGINT', () => context.close());
    try {
      const page = context.pages()[0] ?? (await context.newPage());
      await page.goto(demo.url);
      if (headless) {
        console.log(`\nThe demo ran in ${browser} without a window.\n\n${await tellStory(page, demo)}`);
      } else {
        console.log(`The demo is at ${demo.url}. Close the browser or press Ctrl+C to end it.`);
        await closed;
      }
    } finally {
      await context.close().catch(() => {});
    }
  } finally {
    demo.close();
    await rm(profile, { recursive: true, force: true, maxRetries: 5 });
  }
}

await main().catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});
