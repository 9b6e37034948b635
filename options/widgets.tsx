import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useId, useRef } from 'preact/hooks';
import type { CookieStore } from '../src/cookie-store.ts';

const dateFormat = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' });

export function Time({ at, otherwise = 'Never' }: { at?: number | null; otherwise?: string }): JSX.Element {
  const date = new Date(at ?? Number.NaN);
  if (Number.isNaN(date.getTime())) return <span class="muted">{otherwise}</span>;
  return <time dateTime={date.toISOString()}>{dateFormat.format(date)}</time>;
}

/** A host, origin or URL, which wraps between its parts. It is never cut short: its end says whose it is. */
export function Address({ children }: { children: string }): JSX.Element {
  const parts = children.split(/(?<=[^/]\/|\.)(?!\/)|(?<=\/\/)/);
  return <span class="address">{parts.map((part, index) => (index > 0 ? [<wbr key={index} />, part] : part))}</span>;
}

export function Problem({ message }: { message?: string }): JSX.Element | null {
  return message ? (
    <p role="alert" class="notice problem">
      {message}
    </p>
  ) : null;
}

/** Marks what belongs to a private window or a container. */
export function StoreTag({ store }: { store: CookieStore }): JSX.Element | null {
  if (store === 'default') return null;
  return (
    <span class="tag">
      {store === 'private' ? 'Private window' : store.replace('firefox-container-', 'Container ')}
    </span>
  );
}

export interface SwitchProps {
  checked: boolean;
  onChange(checked: boolean): void;
  /** The accessible name, where the visible text alone would not tell two switches apart. */
  label?: string;
  disabled?: boolean;
  children: ComponentChildren;
}

export function Switch({ checked, onChange, label, disabled, children }: SwitchProps): JSX.Element {
  return (
    <label class="switch">
      <input
        type="checkbox"
        role="switch"
        aria-label={label}
        aria-checked={checked}
        checked={checked}
        disabled={disabled}
        onChange={(event) => onChange(event.currentTarget.checked)}
      />
      {children}
    </label>
  );
}

interface ConfirmProps {
  title: string;
  /** The text of the button that goes ahead. */
  action: string;
  onAnswer(confirmed: boolean): void;
  children: ComponentChildren;
}

/** A modal question, open for as long as it is rendered. */
export function Confirm({ title, action, onAnswer, children }: ConfirmProps): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  const heading = useId();
  useEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog ref={dialog} aria-labelledby={heading} onClose={() => onAnswer(dialog.current?.returnValue === 'yes')}>
      <form method="dialog">
        <h2 id={heading}>{title}</h2>
        {children}
        <div class="actions">
          <button type="submit" value="no">
            Cancel
          </button>
          <button type="submit" value="yes" class="danger">
            {action}
          </button>
        </div>
      </form>
    </dialog>
  );
}
