import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test as base } from '@playwright/test';
import { launchWithExtension } from './launch.ts';

export { expect } from '@playwright/test';
export type * from '../src/index.ts';

/** Playwright's `test`, whose `context` and `page` are in a fresh profile with the extension loaded. */
export const test: typeof base = base.extend({
  context: async ({ browserName, headless, launchOptions }, use) => {
    if (browserName === 'webkit') throw new Error('Auth Storage runs in Chromium and Firefox, not in WebKit.');
    const profile = await mkdtemp(join(tmpdir(), 'auth-storage-'));
    try {
      const context = await launchWithExtension({ ...launchOptions, browser: browserName, headless, profile });
      await use(context);
      await context.close();
    } finally {
      await rm(profile, { recursive: true, force: true, maxRetries: 5 });
    }
  },
});
