import { toFailure } from '../../src/errors.ts';
import type { Kind } from '../../src/session/state.ts';
import { announce } from '../announce.ts';

const listeners: ((kind: Kind) => void)[] = [];

export function onChanged(listener: (kind: Kind) => void): void {
  listeners.push(listener);
}

export function changed(kind: Kind): void {
  announce('session');
  for (const listener of listeners) listener(kind);
}

/** For work that nobody waits for. */
export function unattended(work: Promise<unknown>): void {
  work.catch((error: unknown) => console.error(`Keeping sessions: ${toFailure(error).message}`));
}
