import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { call, useAction, useLive } from '../commands.ts';
import { Problem, Switch } from '../widgets.tsx';
import { SavedLogins } from './saved-logins.tsx';
import { WaitingPrompts } from './waiting-prompts.tsx';

/** Moves at once, and goes back if the change cannot be stored. */
function HandBackSwitch({ stored, run }: { stored: boolean; run: ReturnType<typeof useAction>[1] }): JSX.Element {
  const [checked, setChecked] = useState(stored);
  useEffect(() => setChecked(stored), [stored]);
  const change = (next: boolean): Promise<void> => {
    setChecked(next);
    return run(() =>
      call('logins.handBack', next).catch((error: unknown) => {
        setChecked(stored);
        throw error;
      }),
    );
  };
  return (
    <Switch checked={checked} onChange={change}>
      Use the browser's own sign-in prompt
    </Switch>
  );
}

export function LoginsSection({ query }: { query: string }): JSX.Element {
  const { value, error: readError } = useLive(['logins'], () => call('logins.list', null));
  const [error, run] = useAction();
  return (
    <section class="logins" aria-labelledby="logins-heading">
      <div class="row">
        <h2 id="logins-heading">HTTP logins</h2>
        {value && <HandBackSwitch stored={value.handedBack} run={run} />}
      </div>
      <Problem message={error ?? readError} />
      {value?.handedBack && (
        <p class="notice">The browser now asks for logins itself. Saved logins are kept, but not sent.</p>
      )}
      <WaitingPrompts />
      {value && <SavedLogins logins={value.logins} query={query} />}
    </section>
  );
}
