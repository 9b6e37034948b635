// Controls that send a command. A failure goes to the page's one <LastFailure>, which outlives the row of its control.
import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { Icon, type IconName } from './icons.tsx';
import { Confirm, Switch, type SwitchProps } from './widgets.tsx';

let showFailure: (message?: string) => void = () => {};

/** Says whether the action succeeded. */
export async function attempt(action: () => Promise<unknown>): Promise<boolean> {
  showFailure(undefined);
  try {
    await action();
    return true;
  } catch (error) {
    showFailure((error as Error).message);
    return false;
  }
}

export function LastFailure(): JSX.Element | null {
  const [message, setMessage] = useState<string>();
  showFailure = setMessage;
  if (!message) return null;
  return (
    <div role="alert" class="notice problem failure row">
      {message}
      <ActionButton icon="cross" label="Dismiss" action={async () => {}} />
    </div>
  );
}

interface ButtonProps {
  action(): Promise<unknown>;
  /** The accessible name, and the tooltip of a button that is only an icon. */
  label?: string;
  icon?: IconName;
  class?: string;
  /** Asked before the action. */
  question?: { title: string; action: string; text: ComponentChildren };
  /** The action takes the button away, so the focus moves to the part of the page around it. */
  removes?: boolean;
  children?: ComponentChildren;
}

export function ActionButton({ action, label, icon, question, removes, children, ...rest }: ButtonProps): JSX.Element {
  const [asking, setAsking] = useState(false);
  const act = (): void => {
    if (removes) document.activeElement?.closest<HTMLElement>('[tabindex="-1"]')?.focus({ preventScroll: true });
    void attempt(action);
  };
  return (
    <>
      <button
        type="button"
        class={rest.class ?? (children ? undefined : 'quiet')}
        aria-label={label}
        title={children ? undefined : label}
        onClick={() => (question ? setAsking(true) : act())}
      >
        {icon && <Icon name={icon} />}
        {children}
      </button>
      {asking && question && (
        <Confirm
          title={question.title}
          action={question.action}
          onAnswer={(confirmed) => {
            setAsking(false);
            if (confirmed) act();
          }}
        >
          {question.text}
        </Confirm>
      )}
    </>
  );
}

type StoredSwitchProps = Omit<SwitchProps, 'onChange'> & { store(checked: boolean): Promise<unknown> };

/** Moves at once, and goes back if the change cannot be stored. */
export function StoredSwitch({ checked: stored, store, ...rest }: StoredSwitchProps): JSX.Element {
  const [checked, setChecked] = useState(stored);
  useEffect(() => setChecked(stored), [stored]);
  const change = async (next: boolean): Promise<void> => {
    setChecked(next);
    if (!(await attempt(() => store(next)))) setChecked(stored);
  };
  return <Switch {...rest} checked={checked} onChange={change} />;
}
