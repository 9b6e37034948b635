import * as v from 'valibot';
import type { TransferCommands } from '../../src/session/commands.ts';
import {
  CookieSchema,
  emptyState,
  HstsSchema,
  KINDS,
  type Kind,
  LoginSchema,
  type State,
  StorageSchema,
} from '../../src/session/state.ts';
import { announce } from '../announce.ts';
import { exportLogins, importLogins } from '../http-auth/logins.ts';
import type { Handlers } from '../router.ts';
import { changeCookies, liveCookies, noteContainers } from './browser-cookies.ts';
import { keptCookies } from './cookies.ts';
import { inTurn } from './database.ts';
import { addHsts, keptHsts } from './hsts.ts';
import { addStorage, keptStorage } from './local-storage.ts';
import { readOpenTabs, registerImportScript } from './page-scripts.ts';

type Readers = { [K in Kind]: () => Promise<State[K]> };

const KEPT: Readers = { cookies: keptCookies, hsts: keptHsts, logins: exportLogins, storage: keptStorage };
/** An export also takes what the browser holds for sites that are not kept. */
const PRESENT: Readers = { ...KEPT, cookies: liveCookies, storage: async () => keptStorage(await readOpenTabs()) };

const reader = (readers: Readers) => ({
  input: v.object({ kind: v.picklist(KINDS) }),
  run: ({ kind }: { kind: Kind }): Promise<State> =>
    inTurn(async () => ({ ...emptyState(), [kind]: await readers[kind]() })),
});

export const readKept = reader(KEPT);

export const transferCommands: Handlers<TransferCommands> = {
  'session.export': reader(PRESENT),
  'session.addCookies': {
    input: v.object({ cookies: v.array(CookieSchema) }),
    run: ({ cookies }) =>
      inTurn(async () => {
        await noteContainers(cookies.map(({ store }) => store));
        const refused = await changeCookies(cookies.map((cookie) => ({ cookie, removed: false })));
        announce('session');
        return refused;
      }),
  },
  'session.addHsts': { input: v.object({ hsts: v.array(HstsSchema) }), run: ({ hsts }) => inTurn(() => addHsts(hsts)) },
  'session.addLogins': { input: v.object({ logins: v.array(LoginSchema) }), run: ({ logins }) => importLogins(logins) },
  'session.addStorage': {
    input: v.object({ storage: v.array(StorageSchema) }),
    run: ({ storage }) => inTurn(() => addStorage(storage, false).then(registerImportScript)),
  },
};
