import type { JSX } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';
import { fit } from '../../src/session/fit.ts';
import { MIN_PASSPHRASE_LENGTH } from '../../src/session/formats/bundle.ts';
import { filterBySite, hasEntries, KINDS, type Scope, type State } from '../../src/session/state.ts';
import { exportState, type Send } from '../../src/session/transfer.ts';
import { describeCounts } from '../../src/session/wording.ts';
import { FORMATS, type FormatName, writeSession } from '../../src/session/write.ts';
import { call, useAction } from '../commands.ts';
import { Problem, Switch } from '../widgets.tsx';
import { Modal, PassphraseField } from './parts.tsx';

function download(bytes: Uint8Array, fileName: string): void {
  const url = URL.createObjectURL(new Blob([bytes as Uint8Array<ArrayBuffer>], { type: 'application/octet-stream' }));
  Object.assign(document.createElement('a'), { href: url, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}

interface Props {
  query: string;
  /** Exactly this site, and with `store` just that cookie store. */
  only?: { site: string; store?: string };
  isKept(site: string): boolean;
  onClose(): void;
}

export function ExportDialog({ query, only, isKept, onClose }: Props): JSX.Element {
  const [whole, setWhole] = useState<State>();
  const [name, setName] = useState<FormatName>('bundle');
  const [keptOnly, setKeptOnly] = useState(false);
  const [passphrase, setPassphrase] = useState('');
  const [repeated, setRepeated] = useState('');
  const [busy, setBusy] = useState(false);
  const [error, run] = useAction();
  useEffect(() => void run(() => exportState(call as Send).then(setWhole)), []);

  const format = FORMATS[name];
  const inScope: Scope = (site, store) =>
    only
      ? site === only.site && (!only.store || !store || store === only.store)
      : site.includes(query) && (!keptOnly || isKept(site));
  const fitted = useMemo(() => whole && fit(filterBySite(whole, inScope), format), [whole, query, keptOnly, format]);

  async function save(): Promise<void> {
    if (!fitted) return;
    if (name === 'bundle' && passphrase !== repeated) throw new Error('The two passphrases differ.');
    setBusy(true);
    download(await writeSession(fitted.state, format, passphrase).finally(() => setBusy(false)), format.fileName);
    onClose();
  }

  return (
    <Modal
      title={only ? `Export ${only.site}` : 'Export'}
      action={name === 'bundle' ? 'Export' : 'Export unencrypted'}
      canAct={KINDS.some((kind) => fitted && hasEntries(fitted.state, kind))}
      busy={busy}
      onAction={() => run(save)}
      onClose={onClose}
    >
      <label class="field">
        Format
        <select value={name} onChange={(event) => setName(event.currentTarget.value as FormatName)}>
          {Object.entries(FORMATS).map(([value, { title }]) => (
            <option key={value} value={value}>
              {title}
            </option>
          ))}
        </select>
      </label>
      {!only && (
        <Switch checked={keptOnly} onChange={setKeptOnly}>
          Only kept sites
        </Switch>
      )}
      <p role="status">
        {fitted ? `The file will hold ${describeCounts((kind) => fitted.state[kind].length)}` : 'Reading'}
        {query && !only ? `, from sites that match “${query}”.` : '.'}
      </p>
      {fitted && fitted.losses.length > 0 && <p>This format cannot hold {fitted.losses.join('; ')}.</p>}
      {fitted?.warnings.map((warning) => (
        <p key={warning}>{warning}</p>
      ))}
      <p class="muted">
        Vault tokens and private windows are never exported.{!only && ' Search for a site to export it alone.'}
      </p>
      {name === 'bundle' ? (
        <>
          <PassphraseField
            label={`Passphrase (${MIN_PASSPHRASE_LENGTH} characters or more)`}
            value={passphrase}
            onInput={setPassphrase}
          />
          <PassphraseField label="Once more" value={repeated} onInput={setRepeated} />
        </>
      ) : (
        <p class="notice">This file is not encrypted. Anyone who reads it can sign in as you.</p>
      )}
      <Problem message={error} />
    </Modal>
  );
}
