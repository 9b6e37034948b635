import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { ListedLogin } from '../../src/http-auth/commands.ts';
import { MAX_LOGINS, spaceId } from '../../src/http-auth/login.ts';
import { realmText } from '../../src/http-auth/realm-text.ts';
import { call, useAction } from '../commands.ts';
import { Confirm, Problem, Time } from '../widgets.tsx';
import { EditDialog } from './edit-dialog.tsx';
import { SpaceRow, SpaceTable } from './space-table.tsx';

const MAX_ROWS = 200;

function matching(logins: ListedLogin[], query: string): ListedLogin[] {
  const host = ({ origin }: ListedLogin): string => origin.replace(/^https?:/, '');
  return logins
    .filter(({ origin, realm, username }) =>
      [origin, realmText(realm ?? ''), username ?? ''].some((text) => text.toLowerCase().includes(query)),
    )
    .sort((one, other) => host(one).localeCompare(host(other)));
}

interface RowProps {
  login: ListedLogin;
  onEdit(): void;
  onForget(): void;
}

function Row({ login: { origin, store, realm, username, lastUsed }, onEdit, onForget }: RowProps): JSX.Element {
  const name = realm ? `the login for ${origin}, ${realmText(realm)}` : `the login for ${origin}`;
  return (
    <SpaceRow space={{ origin, store, realm }}>
      <td>{username === null ? <span class="muted">Unreadable: sign in again</span> : <bdi>{username}</bdi>}</td>
      <td>
        <Time at={lastUsed} />
      </td>
      <td>
        <div class="actions">
          <button type="button" aria-label={`Edit ${name}`} disabled={username === null} onClick={onEdit}>
            Edit
          </button>
          <button type="button" aria-label={`Forget ${name}`} class="danger" onClick={onForget}>
            Forget
          </button>
        </div>
      </td>
    </SpaceRow>
  );
}

export function SavedLogins({ logins, query }: { logins: ListedLogin[]; query: string }): JSX.Element {
  const [editing, setEditing] = useState<ListedLogin>();
  const [forgetting, setForgetting] = useState<ListedLogin>();
  const [error, run] = useAction();
  const found = matching(logins, query);

  const onAnswer = (confirmed: boolean): void => {
    if (confirmed && forgetting) void run(() => call('logins.forget', forgetting));
    setForgetting(undefined);
  };

  return (
    <div class="card">
      <Problem message={error} />
      {logins.length >= MAX_LOGINS && (
        <p class="notice">The list is full. No new login is saved until you forget one.</p>
      )}
      {found.length === 0 ? (
        <p class="muted">
          {logins.length > 0
            ? 'No login matches the search.'
            : 'No saved logins. Sign in to a site that asks for one, with Remember ticked.'}
        </p>
      ) : (
        <SpaceTable label="Saved logins" columns={['User name', 'Last used']}>
          {found.slice(0, MAX_ROWS).map((login) => (
            <Row
              key={spaceId(login)}
              login={login}
              onEdit={() => setEditing(login)}
              onForget={() => setForgetting(login)}
            />
          ))}
        </SpaceTable>
      )}
      {found.length > MAX_ROWS && (
        <p class="muted">
          Showing {MAX_ROWS} of {found.length}. Search to find the others.
        </p>
      )}
      {logins.length > 0 && (
        <p class="muted">The browser itself may keep sending a login that you edit or forget, until it restarts.</p>
      )}
      {editing && <EditDialog login={editing} onClose={() => setEditing(undefined)} />}
      {forgetting && (
        <Confirm title={`Forget the login for ${forgetting.origin}?`} action="Forget" onAnswer={onAnswer}>
          <p>This does not sign you out: the browser itself may keep sending the login until it restarts.</p>
        </Confirm>
      )}
    </div>
  );
}
