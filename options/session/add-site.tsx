import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { webOrigin } from '../../src/session/hosts.ts';
import { siteOfOrigin } from '../../src/session/state.ts';
import { call } from '../commands.ts';

/** Keeps a site that has no row yet. */
export function AddSite({ run }: { run(action: () => Promise<unknown>): Promise<void> }): JSX.Element {
  const [text, setText] = useState('');
  async function add(): Promise<void> {
    const origin = webOrigin(text.includes('://') ? text.trim() : `https://${text.trim()}`);
    if (!origin) throw new Error('That is not a site. Type one such as example.com, or paste an address.');
    await call('session.keepSites', { sites: [siteOfOrigin(origin)], keep: true });
    setText('');
  }
  return (
    <form
      class="add-site"
      onSubmit={(event) => {
        event.preventDefault();
        void run(add);
      }}
    >
      <input
        type="text"
        aria-label="Site to keep"
        placeholder="example.com"
        required
        value={text}
        onInput={(event) => setText(event.currentTarget.value)}
      />
      <button type="submit">Keep this site</button>
    </form>
  );
}
