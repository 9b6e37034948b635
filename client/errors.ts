import { type Failure, Refusal } from '../src/errors.ts';

/** The error that a platform API would throw. */
export function errorFrom({ name, message, error }: Failure): Error {
  const made = name === 'TypeError' ? new TypeError(message) : new DOMException(message, name);
  return Object.assign(made, error && { error });
}

/** Throws again, with a refusal of the shared checks as such an error. */
export function rethrow(thrown: unknown): never {
  throw thrown instanceof Refusal ? errorFrom(thrown) : thrown;
}

export const unsupported = (message: string): Error => new DOMException(message, 'NotSupportedError');
export const invalidState = (message: string): Error => new DOMException(message, 'InvalidStateError');

export const needsExtension = (what: string): Error => unsupported(`${what} needs the Auth Storage extension 0.2.`);
export const refuseSignIn = (): Promise<never> => Promise.reject(needsExtension('signIn'));

export const ignore = (): undefined => {};
