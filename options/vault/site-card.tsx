import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { KeySummary } from '../../src/vault/commands.ts';
import { topSiteOf } from '../../src/vault/partition.ts';
import { StoreTag, Switch, Time } from '../widgets.tsx';

const KEYS_AT_FIRST = 20;

interface Props {
  keys: [KeySummary, ...KeySummary[]];
  on: boolean;
  onSwitch(on: boolean): void;
  onRemove(key: string): void;
  onRemoveAll(): void;
}

function Expiry({ expiresAt, persist, refreshEndpoint }: KeySummary): JSX.Element {
  return (
    <>
      {refreshEndpoint && <div>Refreshes from {refreshEndpoint}</div>}
      {(expiresAt || (persist && !refreshEndpoint)) && <Time at={expiresAt} />}
      {!persist && <div>When the browser closes</div>}
    </>
  );
}

export function SiteCard({ keys, on, onSwitch, onRemove, onRemoveAll }: Props): JSX.Element {
  const [expanded, setExpanded] = useState(false);
  const { origin, top, store } = keys[0].partition;
  return (
    <article class="card keys" aria-label={origin}>
      <div class="row">
        <h3>
          {origin}
          {top !== topSiteOf(origin) && <span class="tag">In a frame on {top}</span>}
          <StoreTag store={store} />
        </h3>
        <div class="actions">
          <Switch checked={on} onChange={onSwitch} label={`Polyfills on ${new URL(origin).hostname}`}>
            Polyfills
          </Switch>
          <button type="button" class="danger" aria-label={`Remove all of ${origin}`} onClick={onRemoveAll}>
            Remove all
          </button>
        </div>
      </div>
      <table>
        <thead>
          <tr>
            {['Key', 'Sent to', 'Created', 'Last used', 'Expires'].map((title) => (
              <th key={title} scope="col">
                {title}
              </th>
            ))}
            <th scope="col">
              <span class="unseen">Actions</span>
            </th>
          </tr>
        </thead>
        <tbody>
          {(expanded ? keys : keys.slice(0, KEYS_AT_FIRST)).map((item) => (
            <tr key={item.key}>
              <th scope="row">
                <code>{item.key}</code>
              </th>
              <td>
                {item.origins.map((bound) => (
                  <div key={bound}>{bound}</div>
                ))}
              </td>
              <td>
                <Time at={item.created} />
              </td>
              <td>
                <Time at={item.lastUsed} />
              </td>
              <td>
                <Expiry {...item} />
              </td>
              <td>
                <button type="button" aria-label={`Remove ${item.key}`} onClick={() => onRemove(item.key)}>
                  Remove
                </button>
              </td>
            </tr>
          ))}
        </tbody>
      </table>
      {keys.length > KEYS_AT_FIRST && (
        <button type="button" aria-expanded={expanded} onClick={() => setExpanded(!expanded)}>
          {expanded ? 'Show fewer keys' : `Show all ${keys.length} keys`}
        </button>
      )}
    </article>
  );
}
