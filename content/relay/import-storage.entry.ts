// Registered only for origins whose imported localStorage is waiting. The items cannot be had synchronously, so
// the page is stopped before its first script, and loaded again once they are written.
import { digestOfItems } from '../../src/session/local-storage.ts';
import type { Items } from '../../src/session/state.ts';
import { ask, deliver, firstReading, shared } from './page-storage.ts';

/** Marks the one load after a fruitless stop, so that a fault cannot reload the page for ever. */
const LET_THROUGH = '__authStorageLetThrough';

async function stopAndWrite(before: Items): Promise<void> {
  shared.authStorageImporting = true;
  window.stop();
  const delivered = await ask('session.visit', { digest: digestOfItems(before) })
    .then(({ write }) => write && deliver(before, write).then(() => true))
    .catch(() => false);
  if (!delivered) sessionStorage.setItem(LET_THROUGH, '');
  location.reload();
}

const before = firstReading();
if (before && sessionStorage.getItem(LET_THROUGH) === null) void stopAndWrite(before);
else if (before) sessionStorage.removeItem(LET_THROUGH);
