import './base.css';
import './vault/vault.css';
import { type JSX, render } from 'preact';
import { useState } from 'preact/hooks';
import { LoginsSection } from './logins/section.tsx';
import { SessionSection } from './session/section.tsx';
import { SiteAccess } from './site-access.tsx';
import { PolyfillsSection } from './vault/polyfills-section.tsx';
import { VaultSection } from './vault/section.tsx';

function OptionsPage(): JSX.Element {
  const [search, setSearch] = useState('');
  const query = search.trim().toLowerCase();
  return (
    <main>
      <header class="row">
        <h1>
          <img src="../icons/48.png" alt="" width="32" height="32" /> Auth Storage
        </h1>
        <input
          type="search"
          aria-label="Search"
          placeholder="Search sites, keys and logins"
          value={search}
          onInput={(event) => setSearch(event.currentTarget.value)}
        />
      </header>
      <SiteAccess />
      <VaultSection query={query} />
      <LoginsSection query={query} />
      <SessionSection query={query} />
      <PolyfillsSection query={query} />
    </main>
  );
}

render(<OptionsPage />, document.body);
