import type { SignInRequest } from './types.ts';

export interface SignInCommands {
  /** Answers when the window is open. The outcome follows as SignInNews. */
  'vault.signIn': (input: { id: string; key: string; request: SignInRequest }) => void;
  'vault.cancelSignIn': (input: { id: string }) => void;
}
