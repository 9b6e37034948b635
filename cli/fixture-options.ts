// The test options that Playwright applies only to a context of its own making.
import { existsSync } from 'node:fs';
import { copyFile, readFile } from 'node:fs/promises';
import type { BrowserContext, Page, PlaywrightTestOptions, PlaywrightWorkerOptions, TestInfo } from '@playwright/test';
import type { PlaywrightOptions } from './launch.ts';

type Video = PlaywrightWorkerOptions['video'];
type StorageState = NonNullable<PlaywrightTestOptions['storageState']>;

export const unsupported = (option: string, when: string): Error =>
  new Error(`The Auth Storage fixture cannot honour the option ${option} ${when}. Unset it for these tests.`);

const modeOf = (video: Video): string => (typeof video === 'string' ? video : video.mode);

export function videoOptions(video: Video, { retry }: TestInfo, dir: string): PlaywrightOptions {
  const recorded: Record<string, boolean> = {
    off: false,
    on: true,
    'retain-on-failure': true,
    'retain-on-failure-and-retries': true,
    'retain-on-first-failure': retry === 0,
    'on-first-retry': retry === 1,
    'retry-with-video': retry === 1,
    'on-all-retries': retry > 0,
  };
  const mode = modeOf(video);
  if (!(mode in recorded)) throw unsupported('video', `with the value ${mode}`);
  const size = typeof video === 'string' ? undefined : video.size;
  return recorded[mode] ? { recordVideo: { dir, size } } : {};
}

/** Call it once the context has closed. */
export async function attachVideos(video: Video, testInfo: TestInfo, pages: Page[]): Promise<void> {
  const mode = modeOf(video);
  const failed = testInfo.status !== testInfo.expectedStatus;
  const kept = failed || !mode.startsWith('retain') || (mode.endsWith('retries') && testInfo.retry > 0);
  for (const [index, page] of kept ? pages.entries() : []) {
    // A page that never showed a frame has no file.
    const recorded = await page
      .video()
      ?.path()
      .catch(() => undefined);
    if (!recorded || !existsSync(recorded)) continue;
    const path = testInfo.outputPath(index === 0 ? 'video.webm' : `video-${index}.webm`);
    await copyFile(recorded, path);
    testInfo.attachments.push({ name: 'video', path, contentType: 'video/webm' });
  }
}

export async function loadStorageState(context: BrowserContext, given: StorageState): Promise<void> {
  if (context.setStorageState) return context.setStorageState(given);
  const state: Exclude<StorageState, string> =
    typeof given === 'string' ? JSON.parse(await readFile(given, 'utf8')) : given;
  const { cookies = [], origins = [] } = state;
  if (origins.some((origin) => Reflect.get(origin, 'indexedDB')?.length > 0))
    throw unsupported('storageState', 'with IndexedDB before Playwright 1.59');
  await context.addCookies(cookies);
  const page = await context.newPage();
  await page.route('**/*', (route) => route.fulfill({ contentType: 'text/html', body: '' }));
  for (const { origin, localStorage: items } of origins) {
    await page.goto(origin);
    await page.evaluate((all) => {
      for (const { name, value } of all) localStorage.setItem(name, value);
    }, items);
  }
  await page.close();
}
