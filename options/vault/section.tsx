import type { JSX } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { KeySummary } from '../../src/vault/commands.ts';
import { call, useAction, useLive } from '../commands.ts';
import { Confirm, Problem } from '../widgets.tsx';
import { SiteCard } from './site-card.tsx';

const SITES_AT_A_TIME = 25;

const EXAMPLE = `authStorage.setItem('user1', 'Bearer abc');
await fetch('/api/articles', { authKey: 'user1' });`;

const matches = ({ partition, key, origins }: KeySummary, query: string): boolean =>
  [partition.origin, partition.top, key, ...origins].some((text) => text.toLowerCase().includes(query));

export function VaultSection({ query }: { query: string }): JSX.Element {
  const keys = useLive(['vault'], () => call('keys.list', null));
  const sitesOff = useLive(['sites'], () => call('sites.listOff', null));
  const [error, run] = useAction();
  const [question, setQuestion] = useState<{ text: string; remove(): Promise<unknown> }>();
  const [shown, setShown] = useState(SITES_AT_A_TIME);
  const heading = useRef<HTMLHeadingElement>(null);

  const all = keys.value ?? [];
  const sites = [
    ...Map.groupBy(
      all.filter((key) => matches(key, query)),
      ({ id }) => id,
    ).values(),
  ] as [KeySummary, ...KeySummary[]][];
  sites.sort(([a], [b]) => a.partition.origin.localeCompare(b.partition.origin));

  // The button that was pressed goes away with its row, and the focus would be lost.
  const remove = (action: () => Promise<unknown>): void => {
    heading.current?.focus();
    void run(action);
  };

  return (
    <section aria-labelledby="keys-heading">
      <div class="row">
        <h2 id="keys-heading" ref={heading} tabIndex={-1}>
          Keys
        </h2>
        {all.length > 0 && (
          <button
            type="button"
            class="danger"
            onClick={() => setQuestion({ text: 'every key of every site', remove: () => call('keys.removeAll', null) })}
          >
            Remove all keys
          </button>
        )}
      </div>
      <p class="muted">Tokens that sites have stored. Their values cannot be shown, here or anywhere.</p>
      <Problem message={error ?? keys.error} />
      {keys.value?.length === 0 && (
        <div class="card">
          <h3>No keys yet</h3>
          <p>A site's keys appear here as soon as it stores them. To try it, run this in the console of any page:</p>
          <pre>{EXAMPLE}</pre>
        </div>
      )}
      {all.length > 0 && sites.length === 0 && <p role="status">No key matches the search.</p>}
      {sites.slice(0, shown).map((site) => {
        const [{ id, partition }] = site;
        return (
          <SiteCard
            key={id}
            keys={site}
            on={!sitesOff.value?.includes(new URL(partition.origin).hostname)}
            onSwitch={(on) => run(() => call('sites.switch', { site: partition.origin, on }))}
            onRemove={(key) => remove(() => call('keys.remove', { id, key }))}
            onRemoveAll={() =>
              setQuestion({
                text: `every key of ${partition.origin}`,
                remove: () => call('keys.remove', { id, key: null }),
              })
            }
          />
        );
      })}
      {sites.length > shown && (
        <p>
          <button type="button" onClick={() => setShown(shown + SITES_AT_A_TIME)}>
            Show more sites ({sites.length - shown} left)
          </button>
        </p>
      )}
      {question && (
        <Confirm
          title="Remove keys?"
          action="Remove"
          onAnswer={(confirmed) => {
            setQuestion(undefined);
            if (confirmed) remove(question.remove);
          }}
        >
          <p>This removes {question.text}. You will have to sign in again.</p>
        </Confirm>
      )}
    </section>
  );
}
