import type { JSX } from 'preact';
import { call, useAction, useLive } from '../commands.ts';
import { Problem, Time } from '../widgets.tsx';
import { SpaceRow, SpaceTable } from './space-table.tsx';

/** The search does not hide these: a page is held up by each. */
export function WaitingPrompts(): JSX.Element | null {
  const { value: prompts = [] } = useLive(['prompts'], () => call('prompts.list', null));
  const [error, run] = useAction();
  if (prompts.length === 0) return null;
  return (
    <div class="card">
      <h3>Waiting for a login</h3>
      <Problem message={error} />
      <SpaceTable label="Waiting prompts" columns={['Since']}>
        {prompts.map(({ id, origin, store, realm, since }) => (
          <SpaceRow key={id} space={{ origin, store, realm }}>
            <td>
              <Time at={since} />
            </td>
            <td>
              <div class="actions">
                <button
                  type="button"
                  aria-label={`Show the prompt for ${origin}`}
                  onClick={() => run(() => call('prompts.show', { id }))}
                >
                  Show
                </button>
                <button
                  type="button"
                  aria-label={`Cancel the prompt for ${origin}`}
                  onClick={() => run(() => call('prompts.cancel', { id }))}
                >
                  Cancel
                </button>
              </div>
            </td>
          </SpaceRow>
        ))}
      </SpaceTable>
    </div>
  );
}
