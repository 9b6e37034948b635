import { element, find } from './dom.js';

const POSTS_SHOWN = 4;

/**
 * Adds an account's column, and resolves when its live feed has started.
 * @type {(account: string, changed: () => void) => Promise<void>}
 */
export async function addTimeline(account, changed) {
  const template = /** @type {HTMLTemplateElement} */ (find('#account'));
  const column = find('section', document.importNode(template.content, true));
  const [button, state, posts] = [find('button', column), find('.state', column), find('ul', column)];
  column.setAttribute('aria-label', account);
  find('h2', column).textContent = account;
  find('#accounts').append(column);

  /** @param {string} text */
  const show = (text) => {
    posts.prepend(element('li', text));
    posts.children[POSTS_SHOWN]?.remove();
  };

  async function signIn() {
    button.textContent = 'Sign out';
    await authStorage.requestToken(account, {
      endpoint: '/token',
      params: { grant_type: 'client_credentials', client_id: account },
    });
    const response = await fetch('/api/timeline', { authKey: account });
    for (const text of await response.json()) show(text);

    // TypeScript's own declaration of WebSocket cannot be given an overload.
    const feed = new WebSocket('/api/feed', /** @type {never} */ ({ authKey: account, reconnect: true }));
    feed.onmessage = ({ data }) => show(data);
    feed.onclose = () => {
      state.textContent = feed.readyState === WebSocket.CLOSED ? 'Signed out' : 'Reconnecting…';
    };
    await new Promise((resolve) => {
      feed.onopen = () => {
        state.textContent = 'Live over a WebSocket';
        resolve(changed());
      };
    });
  }

  async function signOut() {
    button.textContent = 'Sign in';
    // This also closes the account's socket.
    await authStorage.removeItem(account);
    posts.replaceChildren();
    changed();
  }

  /** @param {Error} error */
  const fail = (error) => {
    state.textContent = error.message;
  };
  button.onclick = () => (authStorage.keys().includes(account) ? signOut() : signIn()).catch(fail);
  await signIn().catch(fail);
}
