import { Refusal } from '../../src/errors.ts';
import type { ListedLogin } from '../../src/http-auth/commands.ts';
import {
  type Credentials,
  credentialsProblem,
  type Login,
  loginProblem,
  MAX_LOGINS,
  type Space,
  spaceId,
} from '../../src/http-auth/login.ts';
import { announce } from '../announce.ts';
import { diskShelf, type KeptLogin, privateShelf, type Shelf, spaceOf } from './shelves.ts';

const listeners: (() => void)[] = [];
let lastChange: Promise<unknown> = Promise.resolve();

const shelfFor = ({ store }: Space): Shelf => (store === 'private' ? privateShelf : diskShelf);

/** Changes read before they write, so they take turns. `run` says whether it changed anything. */
function change(run: () => Promise<boolean>): Promise<void> {
  const done = lastChange.then(run).then((changed) => {
    if (!changed) return;
    announce('logins');
    for (const listener of listeners) listener();
  });
  lastChange = done.catch(() => {});
  return done;
}

async function putWithinLimits(shelf: Shelf, logins: KeptLogin[]): Promise<boolean> {
  for (const login of logins) {
    const problem = loginProblem(login);
    if (problem) throw new Refusal('TypeError', problem);
  }
  if (new Set([...(await shelf.ids()), ...logins.map(spaceId)]).size > MAX_LOGINS) {
    throw new Refusal('QuotaExceededError', `Auth Storage keeps at most ${MAX_LOGINS} logins.`);
  }
  await shelf.put(logins);
  return logins.length > 0;
}

export function forgetSpaces(matches: (space: Space) => boolean): Promise<void> {
  return change(async () => {
    let changed = false;
    for (const shelf of [diskShelf, privateShelf]) {
      const ids = (await shelf.ids()).filter((id) => matches(spaceOf(id)));
      if (ids.length === 0) continue;
      await shelf.remove(ids);
      changed = true;
    }
    return changed;
  });
}

/** Calls `listener` after each change is stored. */
export function onLoginsChanged(listener: () => void): void {
  listeners.push(listener);
}

/** Every readable login, except those of private windows. */
export async function exportLogins(): Promise<Login[]> {
  await lastChange;
  return (await diskShelf.all()).filter((login) => 'password' in login).map(({ scheme: _, ...login }) => login);
}

/** Adds all or none, each in place of the login of its space. `loginProblem` tells beforehand what is refused. */
export function importLogins(logins: Login[]): Promise<void> {
  return change(async () => {
    if (logins.some(({ store }) => store === 'private')) {
      throw new Refusal('TypeError', 'A login cannot be imported into a private window.');
    }
    return putWithinLimits(diskShelf, logins);
  });
}

/** Forgets the logins of the matching origins in every cookie store. */
export function forgetLogins(matches: (origin: string) => boolean): Promise<void> {
  return forgetSpaces(({ origin }) => matches(origin));
}

/** The login of this realm, or else one that was imported for the whole origin. */
export async function findLogin(space: Space): Promise<KeptLogin | undefined> {
  await lastChange;
  const shelf = shelfFor(space);
  return (await shelf.get(spaceId(space))) ?? shelf.get(spaceId({ ...space, realm: null }));
}

export async function listLogins(): Promise<ListedLogin[]> {
  await lastChange;
  return [...(await diskShelf.all()), ...(await privateShelf.all())].map((login: Space & Partial<Login>) => {
    const { store, origin, realm, username = null, lastUsed = null } = login;
    return { store, origin, realm, username, lastUsed };
  });
}

/** Keeps a login that a server has just accepted. */
export function saveLogin(space: Space, { username, password }: Credentials, scheme: string): Promise<void> {
  return change(async () => {
    const now = Date.now();
    const { created = now } = (await shelfFor(space).get(spaceId(space))) ?? {};
    return putWithinLimits(shelfFor(space), [{ ...space, username, password, scheme, created, lastUsed: now }]);
  });
}

/** Notes that a server accepted a saved login, unless it was forgotten meanwhile. */
export function markUsed(space: Space, scheme: string): Promise<void> {
  return change(async () => {
    const login = await shelfFor(space).get(spaceId(space));
    const now = Date.now();
    // One write does for all the resources of a page.
    if (!login || Math.abs(now - (login.lastUsed ?? 0)) < 1000) return false;
    await shelfFor(space).put([{ ...login, scheme, lastUsed: now }]);
    return true;
  });
}

/** A null password keeps the saved one. */
export function editLogin(space: Space, username: string, password: string | null): Promise<void> {
  return change(async () => {
    const login = await shelfFor(space).get(spaceId(space));
    if (!login) throw new Refusal('NotFoundError', 'This login is no longer saved.');
    const edited = { ...login, username, password: password ?? login.password };
    const problem = credentialsProblem(edited, login.scheme);
    if (problem) throw new Refusal('TypeError', problem);
    await shelfFor(space).put([edited]);
    return true;
  });
}
