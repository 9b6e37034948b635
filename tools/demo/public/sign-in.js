import { find } from './dom.js';

const KEY = 'openid';

/** Makes the button sign in at the demo's provider, and out again. */
export async function offerSignIn() {
  const [button, state] = [find('#sign-in'), find('#sign-in-state')];
  /** @type {import('../../../src/vault/types.ts').SignInRequest} */
  const request = await (await fetch('/sign-in-request')).json();

  async function whoIsSignedIn() {
    const { sub } = await (await fetch(`${request.issuer}/me`, { authKey: KEY })).json();
    return `Signed in as ${sub}. This page saw no code and no access token.`;
  }

  async function signIn() {
    await authStorage.signIn(KEY, request);
    return whoIsSignedIn();
  }

  async function signOut() {
    const { revoked } = await authStorage.signOut(KEY);
    return revoked ? 'Signed out, and the provider has revoked the tokens.' : 'Signed out.';
  }

  const hasKey = () => authStorage.keys().includes(KEY);
  /** @param {Promise<string>} outcome */
  async function show(outcome) {
    state.textContent = await outcome.catch(({ message }) => message);
    button.textContent = hasKey() ? 'Sign out' : 'Sign in';
  }

  button.onclick = () => show(hasKey() ? signOut() : signIn());
  button.removeAttribute('disabled');
  await authStorage.ready;
  if (hasKey()) await show(whoIsSignedIn());
}
