import { Refusal } from '../../src/errors.ts';
import { type Login, loginProblem, MAX_LOGINS, type Space, spaceId } from '../../src/http-auth/login.ts';
import { announce } from '../announce.ts';
import { diskShelf, type KeptLogin, privateShelf, type Shelf, spaceOf } from './shelves.ts';

const listeners: (() => void)[] = [];
let lastChange: Promise<unknown> = Promise.resolve();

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

function forgetSpaces(matches: (space: Space) => boolean): Promise<void> {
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
