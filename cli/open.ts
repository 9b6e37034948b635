import { existsSync } from 'node:fs';
import { chmod, mkdir, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import type { BrowserContext, Page } from '@playwright/test';
import type { BrowserName } from '../src/identity.ts';
import { handOver, optionsForAPerson } from './for-a-person.ts';
import { extensionOrigin, launchWithExtension } from './launch.ts';
import { Link } from './link.ts';
import { extensionDirectory } from './package-root.ts';
import { explain } from './private-file.ts';
import { ProfileFiles } from './profile-files.ts';
import { lockFolder } from './profile-lock.ts';
import { writeStorage } from './write-storage.ts';

export interface OpenOptions {
  browser: BrowserName;
  url: URL | undefined;
  /** Without one, nothing outlasts the browser. */
  directory: string | undefined;
  headless: boolean;
}

function checkMachine({ browser, headless }: OpenOptions): void {
  if (!existsSync(extensionDirectory(browser))) throw new Error('The extension is not built. Run: npm run build');
  if (!headless && process.platform === 'linux' && !process.env.DISPLAY && !process.env.WAYLAND_DISPLAY) {
    throw new Error('There is no display to open a window on. Add --headless.');
  }
}

/** The browser's own profile folder, closed to other users. */
async function makeProfile(folder: string | undefined, browser: BrowserName): Promise<string> {
  if (!folder) return mkdtemp(join(tmpdir(), 'auth-storage-'));
  const profile = join(folder, browser);
  try {
    await mkdir(profile, { recursive: true, mode: 0o700 });
    await chmod(profile, 0o700);
  } catch (cause) {
    throw new Error(`Cannot use ${folder} as a profile folder: ${explain(cause)}`, { cause });
  }
  lockFolder(folder);
  return profile;
}

/** Resolves at the first signal. A second one ends the process without waiting. */
function signalled(): Promise<void> {
  let count = 0;
  return new Promise((done) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
      process.on(signal, () => (count++ === 0 ? done() : process.exit(1)));
    }
  });
}

function lastWindowClosed(context: BrowserContext): Promise<void> {
  return new Promise((done) => {
    const watch = (page: Page): unknown => page.on('close', () => context.pages().length === 0 && done());
    context.pages().forEach(watch);
    context.on('page', watch).on('close', () => done());
  });
}

async function show(context: BrowserContext, url: URL): Promise<void> {
  const page = context.pages().at(-1) ?? (await context.newPage());
  await page.bringToFront();
  await page.goto(url.href, { waitUntil: 'commit', timeout: 0 }).catch(({ message }: Error) => {
    // The rest of the message repeats the URL, which may have a secret in it.
    const code = /\b(ERR|NS_ERROR|SSL_ERROR|SEC_ERROR)_[A-Z_]+/.exec(message)?.[0];
    if (code && code !== 'ERR_ABORTED') console.error(`${url.origin} did not load (${code}).`);
  });
}

export async function open(options: OpenOptions): Promise<void> {
  const { browser, url, headless } = options;
  checkMachine(options);
  const stopped = signalled();
  const folder = options.directory && resolve(options.directory);
  const profile = await makeProfile(folder, browser);
  const extension = join(profile, 'auth-storage-extension');
  const link = new Link(extensionOrigin(browser));
  let context: BrowserContext | undefined;
  try {
    await link.copyExtension(extensionDirectory(browser), extension);
    context = await launchWithExtension({ browser, profile, extension, headless, ...optionsForAPerson(browser) });
    context.on('close', () => link.close());
    if (!headless) await handOver(context, browser);
    const ended = Promise.race([stopped, lastWindowClosed(context)]);

    const files = folder ? new ProfileFiles(folder, browser, link) : undefined;
    await (files ? files.load() : link.send('link.ping', null));
    if (files) await writeStorage(context, link, url);
    if (url) show(context, url).catch(() => {});
    console.log(`${browser} is open${folder ? ` on ${folder}` : ''}. Close its window or press Ctrl+C to end.`);
    await ended;
    await files?.finish();
  } finally {
    link.close();
    await context?.close();
    if (!folder) await rm(profile, { recursive: true, force: true, maxRetries: 5 });
  }
}
