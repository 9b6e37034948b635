import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Amount, SiteSummary } from '../../src/session/commands.ts';
import { type Keeping, keeps } from '../../src/session/keeping.ts';
import { call } from '../commands.ts';
import { Confirm, Switch, Time } from '../widgets.tsx';
import { AddSite } from './add-site.tsx';
import { formatBytes, KIND_TITLES, useFirst } from './parts.tsx';
import { SiteEntries } from './site-entries.tsx';

const PARTS = ['keys', 'logins', 'cookies', 'hsts', 'storage'] as const;

interface Shared {
  keeping: Keeping;
  run(action: () => Promise<unknown>): Promise<void>;
}

function AmountCell({ amount: { count, bytes }, waiting }: { amount: Amount; waiting: boolean }): JSX.Element {
  if (count === 0) return <td class="muted">–</td>;
  return (
    <td class="amount">
      {count.toLocaleString('en')} <span class="muted">({formatBytes(bytes)})</span>
      {waiting && <div class="muted">Waits for a visit</div>}
    </td>
  );
}

function SiteRow({ row, keeping, run, onForget }: Shared & { row: SiteSummary; onForget(): void }): JSX.Element {
  const { site } = row;
  const [open, setOpen] = useState(false);
  return (
    <>
      <tr>
        <th scope="row">
          <button type="button" class="disclose" aria-expanded={open} onClick={() => setOpen(!open)}>
            {site}
          </button>
        </th>
        {PARTS.map((part) => (
          <AmountCell key={part} amount={row[part]} waiting={part === 'storage' && row.waiting} />
        ))}
        <td>
          <Time at={row.savedAt} />
        </td>
        <td class="amount">
          {keeping.all ? (
            <span class="muted">Kept</span>
          ) : (
            <Switch
              label={`Keep ${site}`}
              checked={keeps(keeping, site)}
              onChange={(keep) => run(() => call('session.keepSites', { sites: [site], keep }))}
            >
              Keep
            </Switch>
          )}
        </td>
        <td>
          <button type="button" class="danger" aria-label={`Forget ${site}`} onClick={onForget}>
            Forget
          </button>
        </td>
      </tr>
      {open && (
        <tr class="entries">
          <td colSpan={PARTS.length + 4}>
            <SiteEntries row={row} />
          </td>
        </tr>
      )}
    </>
  );
}

export function SiteTable({ sites, query, ...shared }: Shared & { sites: SiteSummary[]; query: string }): JSX.Element {
  const [first, more] = useFirst(sites, 50);
  const [doomed, setDoomed] = useState<string>();
  return (
    <div class="card">
      {!shared.keeping.all && <AddSite run={shared.run} />}
      {sites.length === 0 ? (
        <p class="muted">{query ? 'No site matches the search.' : 'No site has anything stored yet.'}</p>
      ) : (
        <table aria-label="Sites">
          <thead>
            <tr>
              {['Site', ...PARTS.map((part) => KIND_TITLES[part]), 'Last saved'].map((title) => (
                <th key={title} scope="col">
                  {title}
                </th>
              ))}
              <th scope="col" colSpan={2}>
                <span class="unseen">Actions</span>
              </th>
            </tr>
          </thead>
          <tbody>
            {first.map((row) => (
              <SiteRow key={row.site} row={row} {...shared} onForget={() => setDoomed(row.site)} />
            ))}
          </tbody>
        </table>
      )}
      {more}
      {doomed && (
        <Confirm
          title={`Forget ${doomed}?`}
          action="Forget this site"
          onAnswer={(confirmed) => {
            setDoomed(undefined);
            if (confirmed) void shared.run(() => call('session.forget', { site: doomed }));
          }}
        >
          <p>
            This deletes the keys, logins, cookies, localStorage and kept HSTS entries of the site and its subdomains,
            and signs you out. It cannot be undone.
          </p>
        </Confirm>
      )}
    </div>
  );
}
