import { startSite } from '../support/site.ts';
import { peerPage } from './peer.ts';
import { atMost, interleave, quietPage, ratios, under } from './rig.ts';

const TOKEN = `Bearer ${'x'.repeat(43)}`;

/** Runs in a tab: the milliseconds for 100 requests at once or 50 in a row, each of which must come back with the expected header. */
async function timeRequests({ api, together, authKey, header, expected }) {
  const headers = header && { Authorization: header };
  // A URL of its own for each, or the browser's cache lock would queue the native ones behind each other.
  const one = (n) =>
    api === 'fetch' ? text(`/api?${n}`, { authKey, headers }) : xhr(`/api?${n}`, authKey, { headers });
  const bodies = [];
  const start = performance.now();
  if (together) bodies.push(...(await Promise.all(Array.from({ length: 100 }, (_, n) => one(n)))));
  else for (let n = 0; n < 50; n++) bodies.push(await one(n));
  const time = performance.now() - start;
  if (bodies.some((body) => body !== expected)) throw new Error('The server did not get the expected header.');
  return time;
}

export async function* requests({ ours, bare, empty, rounds }) {
  const sites = [await startSite(), await startSite({ host: 'localhost' })];
  for (const site of sites) {
    site.route('/api', ({ headers }, response) => {
      site.requests.length = 0;
      response
        .writeHead(200, { 'content-type': 'text/plain', 'cache-control': 'no-store' })
        .end(headers.authorization ?? 'none');
    });
  }
  const [page, plain, peer] = [
    await quietPage(ours, sites[0].url()),
    await quietPage(bare, sites[0].url()),
    await peerPage(bare, sites[1]),
  ];
  const floor = await quietPage(empty, sites[0].url());
  await page.evaluate((value) => authStorage.setItem('k', value), TOKEN);

  for (const api of ['fetch', 'XHR']) {
    for (const together of [false, true]) {
      const run = (tab, how) => () => tab.evaluate(timeRequests, { api, together, ...how });
      const times = await interleave(rounds, {
        keyed: run(page, { authKey: 'k', expected: TOKEN }),
        header: run(plain, { header: TOKEN, expected: TOKEN }),
        unkeyed: run(page, { expected: 'none' }),
        plain: run(plain, { expected: 'none' }),
        floor: run(floor, { expected: 'none' }),
        peer: run(peer.page, { expected: peer.token }),
      });
      const name = `${api}, ${together ? '100 at once' : 'one by one'}`;
      yield [`Keyed ${name} ÷ own header`, ratios(times.keyed, times.header), atMost(1.05)];
      yield [`Keyed ${name} ÷ oidc-client`, ratios(times.keyed, times.peer), under(1)];
      yield [`Unkeyed ${name} ÷ bare`, ratios(times.unkeyed, times.plain), atMost(1.02)];
      yield ['  the same with an empty extension', ratios(times.floor, times.plain)];
    }
  }
  for (const tab of [page, plain, floor, peer.page]) await tab.close();
  for (const server of [...sites, peer]) server.close();
}
