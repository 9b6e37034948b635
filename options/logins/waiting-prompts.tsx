import type { JSX } from 'preact';
import { call, useAction, useLive } from '../commands.ts';
import { Problem, StoreTag, Time } from '../widgets.tsx';
import { Realm } from './fields.tsx';

/** The search does not hide these: a page is held up by each. */
export function WaitingPrompts(): JSX.Element | null {
  const { value: prompts = [] } = useLive(['prompts'], () => call('prompts.list', null));
  const [error, run] = useAction();
  if (prompts.length === 0) return null;
  return (
    <div class="card">
      <h3>Waiting for a login</h3>
      <Problem message={error} />
      <table aria-label="Waiting prompts">
        <thead>
          <tr>
            <th scope="col">Origin</th>
            <th scope="col">Realm</th>
            <th scope="col">Since</th>
            <th scope="col">
              <span class="unseen">Actions</span>
            </th>
          </tr>
        </thead>
        <tbody>
          {prompts.map(({ id, origin, store, realm, since }) => (
            <tr key={id}>
              <th scope="row">
                {origin}
                <StoreTag store={store} />
              </th>
              <td>
                <Realm realm={realm} />
              </td>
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
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
