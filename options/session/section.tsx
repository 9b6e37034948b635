import './session.css';
import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { keeps } from '../../src/session/keeping.ts';
import { call, useAction, useLive } from '../commands.ts';
import { Confirm, Problem, Switch } from '../widgets.tsx';
import { ExportDialog } from './export-dialog.tsx';
import { ImportButton } from './import.tsx';
import { paced } from './paced.ts';
import { SiteTable } from './site-table.tsx';

const readSites = paced(() => call('session.sites', null));

export function SessionSection({ query }: { query: string }): JSX.Element {
  const { value: keeping, error: keepingError } = useLive(['session'], () => call('session.keeping', null));
  const { value: sites, error: sitesError } = useLive(['session', 'vault', 'logins'], readSites);
  const [error, run] = useAction();
  const [exporting, setExporting] = useState(false);
  const [stoppingAll, setStoppingAll] = useState(false);
  const matching = useMemo(() => sites?.filter(({ site }) => site.includes(query)), [sites, query]);

  return (
    <section aria-labelledby="sessions-heading" class="sessions">
      <div class="row">
        <h2 id="sessions-heading">Sessions</h2>
        <div class="actions">
          <Switch
            checked={keeping?.all ?? false}
            onChange={(keep) => (keep ? run(() => call('session.keepAll', { keep })) : setStoppingAll(true))}
          >
            Keep all sites
          </Switch>
          <ImportButton keepsAll={keeping?.all ?? false} />
          <button type="button" onClick={() => setExporting(true)}>
            Export…
          </button>
        </div>
      </div>
      <p class="muted">
        You stay signed in to a kept site when the browser closes or crashes. Private windows are never kept.
      </p>
      <Problem message={error ?? keepingError ?? sitesError} />
      {keeping && matching && <SiteTable sites={matching} keeping={keeping} query={query} run={run} />}
      {keeping && exporting && (
        <ExportDialog query={query} isKept={(site) => keeps(keeping, site)} onClose={() => setExporting(false)} />
      )}
      {stoppingAll && (
        <Confirm
          title="Stop keeping all sites?"
          action="Stop keeping"
          onAnswer={(confirmed) => {
            setStoppingAll(false);
            if (confirmed) void run(() => call('session.keepAll', { keep: false }));
          }}
        >
          <p>The saved copies are deleted, except for sites that you keep one by one. Nothing signs you out now.</p>
        </Confirm>
      )}
    </section>
  );
}
