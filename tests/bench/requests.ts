import { signInWithPeer } from './peer.ts';
import { atMost, interleave, ratios, under } from './rounds.ts';

const TOKEN = `Bearer ${'x'.repeat(43)}`;

/** Runs in a tab: the milliseconds for requests at once or in a row, each of which must come back with the expected header. */
async function timeRequests({ api, together, count, authKey, header, expected }) {
  const headers = header && { Authorization: header };
  // A URL of its own for each, or the browser's cache lock would queue the native ones behind each other.
  const one = (n) =>
    api === 'fetch' ? text(`/api?${n}`, { authKey, headers }) : xhr(`/api?${n}`, authKey, { headers });
  const bodies = [];
  const start = performance.now();
  if (together) bodies.push(...(await Promise.all(Array.from({ length: count }, (_, n) => one(n)))));
  else for (let n = 0; n < count; n++) bodies.push(await one(n));
  const time = performance.now() - start;
  if (bodies.some((body) => body !== expected)) throw new Error('The server did not get the expected header.');
  return time;
}

export async function* requests({ ours, bare, floor, peer, rounds }) {
  for (const { site } of [ours, bare, floor, peer]) {
    site.route('/api', ({ headers }, response) => {
      site.requests.length = 0;
      response
        .writeHead(200, { 'content-type': 'text/plain', 'cache-control': 'no-store' })
        .end(headers.authorization ?? 'none');
    });
  }
  const { token, close } = await signInWithPeer(peer);
  const store = () => ours.evaluate((value) => authStorage.setItem('k', value), TOKEN);
  const clear = () => ours.evaluate(() => authStorage.clear());

  try {
    for (const api of ['fetch', 'XHR']) {
      for (const together of [false, true]) {
        const run = (tab, how, prepare) => async () => {
          await prepare?.();
          // The first requests after a change of rules, or after a pause, are not typical.
          await tab.evaluate(timeRequests, { api, count: 5, ...how });
          return tab.evaluate(timeRequests, { api, together, count: together ? 100 : 30, ...how });
        };
        const withHeader = { header: TOKEN, expected: TOKEN };
        const without = { expected: 'none' };
        const times = await interleave(rounds, {
          keyed: run(ours, { authKey: 'k', expected: TOKEN }, store),
          header: run(bare, withHeader),
          headerHere: run(ours, withHeader, store),
          peer: run(peer, { expected: token }),
          besideKey: run(ours, without, store),
          plain: run(bare, without),
          unkeyed: run(ours, without, clear),
          floor: run(floor, without),
        });
        const name = `${api}, ${together ? '100 at once' : 'one by one'}`;
        yield [`Keyed ${name} ÷ bare`, ratios(times.keyed, times.header), atMost(1.05)];
        yield ['  ÷ own header in the same browser', ratios(times.keyed, times.headerHere)];
        yield ['  ÷ oidc-client', ratios(times.keyed, times.peer), under(1)];
        yield [`Unkeyed ${name} ÷ bare`, ratios(times.unkeyed, times.plain), atMost(1.02)];
        yield ['  while a key is live', ratios(times.besideKey, times.plain), atMost(1.02)];
        yield ['  with the empty extension', ratios(times.floor, times.plain)];
      }
    }
  } finally {
    close();
  }
}
