import { announce } from '../announce.ts';
import { database } from './database.ts';

/** Whether the person has left all challenges to the browser. */
export async function isHandedBack(): Promise<boolean> {
  return (await (await database()).get('settings', 'handedBack')) ?? false;
}

export async function setHandedBack(handedBack: boolean): Promise<void> {
  const { store, done } = (await database()).transaction('settings', 'readwrite', { durability: 'strict' });
  await Promise.all([store.put(handedBack, 'handedBack'), done]);
  announce('logins');
}
