import * as v from 'valibot';
import { cookieStoreOf } from '../../src/cookie-store.ts';
import { Refusal } from '../../src/errors.ts';
import { MAX_STORAGE_LENGTH } from '../../src/session/collector.ts';
import type { SessionCommands, SessionRelayCommands } from '../../src/session/commands.ts';
import { canonicalHost, webOrigin } from '../../src/session/hosts.ts';
import { ItemsSchema } from '../../src/session/state.ts';
import type { Handlers, Sender } from '../router.ts';
import { inTurn, type Place, settings } from './database.ts';
import { attachKeeping, changeKeeping } from './keeping.ts';
import { attachLink } from './link.ts';
import { save, visit, written } from './local-storage.ts';
import { registerImportScript } from './page-scripts.ts';
import { forgetSite, listEntries, listSites } from './sites.ts';
import { transferCommands } from './transfer.ts';

const site = v.pipe(
  v.string(),
  v.check((text) => canonicalHost(text) === text),
);

export const sessionCommands: Handlers<SessionCommands> = {
  ...transferCommands,
  'session.keeping': { input: v.null(), run: () => inTurn(async () => (await settings()).keeping) },
  'session.keepAll': {
    input: v.object({ keep: v.boolean() }),
    run: ({ keep }) => inTurn(() => changeKeeping(({ sites }) => ({ all: keep, sites }))),
  },
  'session.keepSites': {
    input: v.object({ sites: v.array(site), keep: v.boolean() }),
    run: ({ sites: named, keep }) =>
      inTurn(() =>
        changeKeeping(({ all, sites }) => ({
          all,
          sites: keep ? [...new Set([...sites, ...named])] : sites.filter((each) => !named.includes(each)),
        })),
      ),
  },
  'session.sites': { input: v.null(), run: listSites },
  'session.entries': { input: v.object({ site: v.string() }), run: (input) => listEntries(input.site) },
  'session.forget': { input: v.object({ site: v.string() }), run: (input) => inTurn(() => forgetSite(input.site)) },
};

/** A frame's localStorage may be a partition of its origin's, so only a tab's own page has a place. */
function placeOf({ origin, tab, frameId, documentLifecycle }: Sender): Place {
  const outermost = frameId === 0 || documentLifecycle === 'prerender';
  if (!tab || tab.incognito || !outermost || !origin || webOrigin(origin) !== origin) {
    throw new Refusal('SecurityError', 'The localStorage of this page is not kept.');
  }
  return { store: cookieStoreOf(tab), origin };
}

// Twice the usual quota, for a browser that was set to allow more.
const items = v.pipe(
  ItemsSchema,
  v.check((pairs) => pairs.reduce((sum, [key, value]) => sum + key.length + value.length, 0) <= 2 * MAX_STORAGE_LENGTH),
);

export const sessionRelayCommands: Handlers<SessionRelayCommands> = {
  'session.visit': {
    input: v.object({ digest: v.string() }),
    run: ({ digest }, sender) => inTurn(() => visit(placeOf(sender), digest)),
  },
  'session.written': {
    input: v.null(),
    run: (_, sender) => inTurn(() => written(placeOf(sender)).then(registerImportScript)),
  },
  'session.save': {
    input: v.object({ items }),
    run: (input, sender) => inTurn(() => save(placeOf(sender), input.items)),
  },
};

export function attachSession(): void {
  attachKeeping();
  attachLink();
}
