import { expect, test } from '../support/fixtures.ts';
import { addFrame, keyedText, setItem } from '../support/in-page.ts';

test('a page that does not use the API wakes no worker and touches no storage', async ({ launch, app, other }) => {
  const driver = await launch();
  const page = await driver.open(other.url());
  // Opening an extension page waits out the work that follows an install.
  await driver.openExtensionPage().then((options) => expect(options.getByText('No keys yet')).toBeVisible());
  await driver.stopBackground();
  await page.goto(app.url());
  await addFrame(page, other.url());
  const stored = await page.evaluate(async () => {
    await Promise.all(
      Array.from({ length: 250 }, () =>
        Promise.all([
          text('/plain', { authKey: undefined, cache: 'no-store' }),
          xhr('/plain', undefined, { method: 'POST' }),
        ]),
      ),
    );
    return [localStorage.length, sessionStorage.length, document.cookie, await indexedDB.databases()];
  });
  expect(await driver.backgroundRunning()).toBe(false);
  expect(stored).toEqual([0, 0, '', []]);
  expect(app.tokens('/plain')).toEqual(Array(500).fill(null));
  await page.evaluate(() => authStorage.ready);
  expect(await driver.backgroundRunning()).toBe(true);
});

test('rules that change headers, which slow every request, are there only while a key is live', async ({
  launch,
  app,
}) => {
  const driver = await launch();
  const page = await driver.open(app.url());
  const headersSet = () =>
    driver.inExtension(async () => {
      const standing = await (await fetch('/standing-rules.json')).json();
      const rules = [...standing, ...(await chrome.declarativeNetRequest.getSessionRules())];
      return [...new Set(rules.flatMap(({ action }) => action.requestHeaders?.[0].header ?? []))].sort();
    });
  expect(await headersSet()).toEqual([]);

  await setItem(page, 'one', 'Bearer 1');
  await setItem(page, 'two', 'Bearer 2');
  await driver.stopBackground();
  await page.evaluate(() => authStorage.removeItem('one'));
  expect(await page.evaluate(() => xhr('/echo', 'two'))).toBe('Bearer 2');
  expect(app.received('/echo')[0].headers['cache-control']).toBe('no-cache, no-store');
  expect(await headersSet()).toEqual(['Authorization', 'Cache-Control']);

  await page.evaluate(() => authStorage.removeItem('two'));
  expect(await headersSet()).toEqual([]);
});

/** What a page can tell about the functions that the extension wraps. */
async function inspect() {
  const names = ['Request', 'XMLHttpRequest', 'EventSource', 'WebSocket', 'Cache'];
  const shape = (value) =>
    typeof value === 'function' && [
      value.name,
      value.length,
      /\[native code]/.test(`${value}`),
      Object.getOwnPropertyNames(value).sort(),
    ];
  const describe = (owner, name) => {
    const { value, get, set, ...attributes } = Object.getOwnPropertyDescriptor(owner, name);
    return [name, attributes, shape(value), shape(get), shape(set)];
  };
  const members = (owner) =>
    Object.getOwnPropertyNames(owner)
      .filter((name) => name !== 'authKey')
      .map((name) => describe(owner, name));
  const misuses = [
    () => fetch(),
    () => fetch.call({}, '/'),
    () => fetch('/', 5),
    () => new fetch('/'),
    () => Request('/'),
    () => new Request('/', { body: 'x' }),
    () => Request.prototype.clone.call(null),
    () => new XMLHttpRequest().send(),
    () => new XMLHttpRequest().open('GET'),
    () => new XMLHttpRequest().open('TRACE', '/'),
    () => XMLHttpRequest.prototype.open.call(undefined, 'GET', '/'),
    () => new EventSource(),
    () => new WebSocket('ftp://x'),
    () => new WebSocket('/', ['a', 'a']),
  ];
  const keysOf = (object) => {
    const found = [];
    for (const key in object) found.push(key);
    return found;
  };
  return {
    globals: ['fetch', 'createImageBitmap', ...names].map((name) => describe(window, name)),
    members: names.map((name) => members(window[name].prototype)),
    constructors: names.map((name) => window[name].prototype.constructor === window[name]),
    enumerable: [
      keysOf(new XMLHttpRequest()),
      keysOf(new Request('/')),
      Object.keys(window)
        .filter((name) => !name.startsWith('__pw'))
        .sort(),
    ],
    errors: await Promise.all(misuses.map((misuse) => outcome((async () => misuse())()))),
  };
}

test('the wrappers look and fail like the natives, which the per-site switch brings back', async ({
  page,
  driver,
  app,
  other,
}) => {
  const hasApi = (frame) =>
    frame.evaluate(() => [
      'authStorage' in window,
      'authKey' in XMLHttpRequest.prototype,
      `${fetch}`.includes('fetch'),
    ]);
  await setItem(page, 'k', 'Bearer a');
  const wrapped = await page.evaluate(inspect);

  const options = await driver.openExtensionPage();
  const { hostname } = new URL(app.origin);
  await options.getByRole('searchbox', { name: 'Search', exact: true }).fill(hostname);
  await options.getByRole('switch', { name: `Polyfills on ${hostname}` }).press('Space');
  const turnOn = options.getByRole('button', { name: `Turn on for ${hostname}` });
  await expect(turnOn).toBeVisible();
  await page.reload();
  expect(await hasApi(page)).toEqual([false, false, true]);
  expect((await hasApi(await addFrame(page, other.url())))[0]).toBe(true);
  await page.reload();
  expect(wrapped).toEqual(await page.evaluate(inspect));

  await turnOn.press('Enter');
  await expect(turnOn).toHaveCount(0);
  await page.reload();
  expect(await keyedText(page, '/echo', 'k')).toBe('Bearer a');
});
