import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { SiteEntry, SiteSummary } from '../../src/session/commands.ts';
import { call, useAction } from '../commands.ts';
import { Name } from '../holdings/list.tsx';
import { formatBytes, useFirst } from '../session/parts.tsx';
import { Address, Problem, StoreTag, Time } from '../widgets.tsx';

const NOUNS: Record<string, string> = {
  cookies: 'Cookie',
  hsts: 'HSTS',
  storage: 'localStorage',
  databases: 'IndexedDB',
};

/** A site's cookies, HSTS hosts and localStorage, by name. The values never reach this page. */
export function Entries({ session }: { session: SiteSummary }): JSX.Element {
  const { site, cookies, hsts, storage, waiting } = session;
  const [entries, setEntries] = useState<SiteEntry[]>([]);
  const [error, run] = useAction();
  const [first, more] = useFirst(
    entries.filter(({ kind }) => kind !== 'keys' && kind !== 'logins'),
    20,
  );
  useEffect(() => void run(() => call('session.entries', { site }).then(setEntries)), [JSON.stringify(session)]);
  if (first.length === 0) return <Problem message={error} />;
  return (
    <div class="holdings">
      <div class="row">
        <h2>Cookies and storage</h2>
        <span class="muted">
          {formatBytes(cookies.bytes + hsts.bytes + storage.bytes)}
          {waiting && ' · Imported storage waits for a visit'}
        </span>
      </div>
      <table class="card entries" aria-label={`Stored for ${site}`}>
        <tbody>
          {first.map(({ kind, name, where, store, bytes, notes, expires }, index) => (
            <tr key={index}>
              <th scope="row">
                <Name>{name}</Name> <StoreTag store={store} />
                <div class="facts">
                  {NOUNS[kind] ?? kind}
                  {bytes !== null && ` · ${formatBytes(bytes)}`}
                </div>
              </th>
              <td>
                <Address>{where}</Address>
                <div class="facts">
                  {notes.join(', ')}
                  {notes.length > 0 && expires !== null && ' · '}
                  {expires !== null && ['Until ', <Time key="time" at={expires} />]}
                </div>
              </td>
            </tr>
          ))}
        </tbody>
      </table>
      {more}
    </div>
  );
}
