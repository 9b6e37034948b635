import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { extensionOrigin, launchWithExtension } from '../../cli/launch.ts';
import { CHROME_ID, GECKO_ID } from '../../src/identity.ts';

/** A real browser with the built extension, and the things a person or the browser itself can do to it. */
class Driver {
  constructor(name, profile, options) {
    Object.assign(this, { name, profile, options });
  }

  async start() {
    this.context = await launchWithExtension({ browser: this.name, profile: this.profile, ...this.launchOptions() });
    this.context.setDefaultTimeout(20_000);
    return this;
  }

  launchOptions() {
    return this.options;
  }

  // Playwright has no public way to the browser's process or to Firefox's privileged scope.
  get internals() {
    return this.context._connection.toImpl(this.context)._browser;
  }

  async open(url) {
    const page = await this.context.newPage();
    await page.goto(url);
    return page;
  }

  extensionUrl(path) {
    return `${extensionOrigin(this.name)}/${path}`;
  }

  /** The page that `action` makes the browser open. */
  async opened(action) {
    const [page] = await Promise.all([this.context.waitForEvent('page'), action()]);
    return page;
  }

  /** Runs a function in an extension page, where `chrome.*` is the real thing. */
  async inExtension(task, argument) {
    const page = await this.openExtensionPage();
    try {
      return await page.evaluate(task, argument);
    } finally {
      await this.closePage(page);
    }
  }

  /** Unlike one interruption, this also outlasts events that were on their way and start the worker again. */
  async stopBackground() {
    const stillRunning = async () => {
      const running = await this.backgroundRunning();
      if (running) await this.interruptBackground();
      return running;
    };
    await expect.poll(stillRunning, { intervals: [100] }).toBe(false);
  }

  async kill() {
    const { process: child } = this.internals.options.browserProcess;
    const ended = Promise.all([once(child, 'exit'), once(this.context, 'close')]);
    process.kill(-child.pid, 'SIGKILL');
    await ended;
  }

  /** Starts the browser again on the same profile, after a clean exit or a SIGKILL. */
  async restart({ kill = false, ...options } = {}) {
    await (kill ? this.kill() : this.context.close());
    Object.assign(this.options, options);
    await this.start();
  }

  async dispose() {
    await this.context.close();
    await rm(this.profile, { recursive: true, force: true, maxRetries: 5 });
  }
}

class ChromiumDriver extends Driver {
  openExtensionPage(path = 'options/index.html') {
    return this.open(this.extensionUrl(path));
  }

  closePage(page) {
    return page.close();
  }

  async send(method, parameters) {
    const session = await this.context.browser().newBrowserCDPSession();
    return session.send(method, parameters).finally(() => session.detach());
  }

  async worker() {
    const { targetInfos } = await this.send('Target.getTargets');
    return targetInfos.find(({ type, url }) => type === 'service_worker' && url.includes(CHROME_ID));
  }

  async backgroundRunning() {
    return Boolean(await this.worker());
  }

  async interruptBackground() {
    const worker = await this.worker();
    if (worker) await this.send('Target.closeTarget', { targetId: worker.targetId }).catch(() => {});
  }

  adopt(page) {
    return page;
  }

  /** Changes what the "Details" page of chrome://extensions offers. */
  async configure(settings) {
    const page = await this.open('chrome://extensions');
    await page.evaluate(
      async (update) => {
        await chrome.developerPrivate.updateProfileConfiguration({ inDeveloperMode: true });
        await chrome.developerPrivate.updateExtensionConfiguration(update);
      },
      { extensionId: CHROME_ID, ...settings },
    );
    await page.close();
  }

  async allowPrivate() {
    await this.configure({ incognitoAccess: true });
    await this.restart();
  }

  async openPrivate(url) {
    const opener = await this.openExtensionPage();
    const page = await this.opened(() =>
      opener.evaluate(() => chrome.windows.create({ incognito: true, url: 'about:blank' })),
    );
    await opener.close();
    await page.goto(url);
    return page;
  }

  withholdSiteAccess() {
    return this.configure({ hostAccess: 'ON_CLICK' });
  }

  setColorScheme(page, colorScheme) {
    return page.emulateMedia({ colorScheme });
  }
}

class FirefoxDriver extends Driver {
  launchOptions() {
    return { ...this.options, args: ['--remote-allow-system-access', ...(this.options.args ?? [])] };
  }

  /** Runs a function body in the browser's own window, with `extension` in scope, and returns its JSON result. */
  async privileged(body) {
    const session = this.internals._browserSession;
    const { contexts } = await session.send('browsingContext.getTree', { 'moz:scope': 'chrome' });
    const reply = await session.send('script.evaluate', {
      expression: `(async (extension) => { ${body} })(WebExtensionPolicy.getByID('${GECKO_ID}')?.extension)
        .then((value) => JSON.stringify(value ?? null))`,
      awaitPromise: true,
      target: { context: contexts.find(({ url }) => url.endsWith('/browser.xhtml')).context },
    });
    if (reply.type !== 'success') throw new Error(reply.exceptionDetails.text);
    return JSON.parse(reply.result.value);
  }

  // goto(), reload() and close() never resolve on a moz-extension: page.
  async openExtensionPage(path = 'options/index.html') {
    const url = JSON.stringify(this.extensionUrl(path));
    const page = await this.opened(() => this.privileged(`openTrustedLinkIn(${url}, 'tab')`));
    return this.adopt(page);
  }

  /** Firefox reports an extension page's realm and navigation in either order, and Playwright may drop the realm. */
  async adopt(page) {
    const { delegate, frameManager } = this.context._connection.toImpl(page);
    const context = delegate._session.sessionId;
    const expression = `location.protocol === 'moz-extension:' && document.readyState === 'complete'`;
    let realm = null;
    const loaded = async () => {
      const reply = await delegate._session
        .send('script.evaluate', { expression, awaitPromise: false, target: { context } })
        .catch(() => ({}));
      realm = reply.realm;
      return reply.result?.value;
    };
    await expect.poll(loaded, { intervals: [50] }).toBe(true);
    frameManager.frameAbortedNavigation(context, 'Loaded already');
    delegate._removeContextsForFrame(frameManager.mainFrame(), true);
    delegate._onRealmCreated({ type: 'window', context, realm });
    // fill() calls this, which Playwright may have put in the realm that it dropped.
    await page.evaluate(() => {
      window.__pw_bidiInsertText ??= (text) => void document.execCommand('insertText', false, text);
    });
    return page;
  }

  async closePage(page) {
    if (!page.url().startsWith('moz-extension:')) return page.close();
    if (page.isClosed()) return;
    const context = this.context._connection.toImpl(page).delegate._session.sessionId;
    await this.internals._browserSession.send('browsingContext.close', { context }).catch(() => {});
    // Firefox does not report the end of such a tab.
    const closed = page.isClosed() || once(page, 'close');
    this.internals._onBrowsingContextDestroyed({ context });
    await closed;
  }

  backgroundRunning() {
    return this.privileged(`return extension.backgroundState !== 'stopped'`);
  }

  async interruptBackground() {
    await this.privileged('await extension.terminateBackground({ disableResetIdleForTest: true })');
  }

  changePermissions(verb, permissions) {
    return this.privileged(`
      const { ExtensionPermissions } = ChromeUtils.importESModule('resource://gre/modules/ExtensionPermissions.sys.mjs');
      await ExtensionPermissions.${verb}(extension.id, ${JSON.stringify(permissions)}, extension);`);
  }

  async allowPrivate() {
    await this.changePermissions('add', { permissions: ['internal:privateBrowsingAllowed'], origins: [] });
    await this.restart();
  }

  async openWith(command, url) {
    const page = await this.opened(() => this.privileged(command));
    await page.goto(url);
    return page;
  }

  openPrivate(url) {
    return this.openWith(
      `const opened = OpenBrowserWindow({ private: true });
       while (opened.gBrowser?.currentURI?.spec !== 'about:privatebrowsing' || opened.gBrowser.webProgress.isLoadingDocument) {
         await new Promise((resolve) => setTimeout(resolve, 50));
       }`,
      url,
    );
  }

  openContainer(url, id) {
    return this.openWith(`openTrustedLinkIn('about:blank', 'tab', { userContextId: ${id} })`, url);
  }

  withholdSiteAccess() {
    return this.changePermissions('remove', { permissions: [], origins: ['<all_urls>', 'http://*/*', 'https://*/*'] });
  }

  async setColorScheme(page, scheme) {
    const value = scheme === 'dark' ? 0 : 1;
    await this.privileged(`Services.prefs.setIntPref('layout.css.prefers-color-scheme.content-override', ${value});
      Services.prefs.setIntPref('ui.systemUsesDarkTheme', ${1 - value})`);
    await page.waitForFunction((wanted) => matchMedia(`(prefers-color-scheme: ${wanted})`).matches, scheme);
  }
}

/** `options` are those of launchWithExtension. */
export async function startDriver(name, options = {}) {
  const profile = await mkdtemp(join(tmpdir(), 'auth-storage-test-'));
  return new (name === 'chromium' ? ChromiumDriver : FirefoxDriver)(name, profile, { ...options }).start();
}
