import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { SiteEntry, SiteSummary } from '../../src/session/commands.ts';
import { call, useAction } from '../commands.ts';
import { Problem, StoreTag, Time } from '../widgets.tsx';
import { formatBytes, useFirst } from './parts.tsx';

const NOUNS = { keys: 'Key', logins: 'Login', cookies: 'Cookie', hsts: 'HSTS', storage: 'localStorage' };

/** What one site has, by name. The values never reach this page. */
export function SiteEntries({ row }: { row: SiteSummary }): JSX.Element {
  const [entries, setEntries] = useState<SiteEntry[]>();
  const [error, run] = useAction();
  const [first, more] = useFirst(entries ?? [], 100);
  useEffect(() => void run(() => call('session.entries', { site: row.site }).then(setEntries)), [JSON.stringify(row)]);
  return (
    <>
      <Problem message={error} />
      {entries?.length === 0 && <p class="muted">Nothing yet.</p>}
      <table aria-label={`Stored for ${row.site}`}>
        <tbody>
          {first.map(({ kind, name, where, store, bytes, notes, expires }, index) => (
            <tr key={index}>
              <td class="muted amount">{NOUNS[kind]}</td>
              <td>
                <code>{name}</code>
                <StoreTag store={store} />
              </td>
              <td>{where}</td>
              <td class="muted amount">{bytes !== null && `•••••• ${formatBytes(bytes)}`}</td>
              <td class="muted">
                {notes.join(', ')}
                {expires !== null && (
                  <div>
                    Until <Time at={expires} />
                  </div>
                )}
              </td>
            </tr>
          ))}
        </tbody>
      </table>
      {more}
    </>
  );
}
