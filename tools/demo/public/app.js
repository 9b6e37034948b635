import { fillTable, find } from './dom.js';
import { showImageRepair } from './image.js';
import { offerSignIn } from './sign-in.js';
import { searchForTokens } from './thief.js';
import { addTimeline } from './timeline.js';

async function showReceived() {
  /** @type {import('../server.ts').Received[]} */
  const received = await (await fetch('/received')).json();
  fillTable(
    find('#received'),
    received.slice(-7).map(({ request, authorization, account }) => [request, authorization, account ?? 'nobody: 401']),
  );
}

async function showSearch() {
  const places = await searchForTokens();
  const found = places.reduce((sum, [, tokens]) => sum + tokens, 0);
  fillTable(
    find('#places'),
    places.map(([place, tokens]) => [place, tokens ? `${tokens} found` : 'nothing']),
  );
  find('#verdict').textContent =
    `Page script searched ${places.length} places and found ${found ? `${found} token(s)` : 'no token'}.`;
}

if ('authStorage' in window) {
  find('#search').onclick = showSearch;
  await Promise.all(['personal', 'work', 'support'].map((account) => addTimeline(account, showReceived)));
  await fetch('/api/timeline');
  await Promise.all([offerSignIn(), showReceived(), showSearch(), showImageRepair(find('#images'))]);
} else {
  find('#missing').hidden = false;
}
