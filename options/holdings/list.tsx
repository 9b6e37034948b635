import './holdings.css';
import type { ComponentChildren, JSX } from 'preact';
import { Icon, type IconName } from '../icons.tsx';
import { useFirst } from '../session/parts.tsx';

interface ListProps<T> {
  title: string;
  /** Shown in place of the title, which stays the list's accessible name. */
  heading?: ComponentChildren;
  controls?: ComponentChildren;
  entries: T[];
  children(entry: T): JSX.Element;
}

/** One kind of thing that a site holds. With no entries it shows nothing. */
export function List<T>({ title, heading, controls, entries, children }: ListProps<T>): JSX.Element | null {
  const [first, more] = useFirst(entries, 20);
  if (entries.length === 0) return null;
  return (
    <div class="holdings">
      <div class="row">
        <h2>{heading ?? title}</h2>
        {controls && <div class="actions">{controls}</div>}
      </div>
      <ul class="card" aria-label={title}>
        {first.map((entry) => children(entry))}
      </ul>
      {more}
    </div>
  );
}

interface ItemProps {
  icon: IconName;
  name: ComponentChildren;
  controls?: ComponentChildren;
  children: ComponentChildren;
}

export function Item({ icon, name, controls, children }: ItemProps): JSX.Element {
  return (
    <li class="item">
      <span class="tile">
        <Icon name={icon} />
      </span>
      <div class="about">
        <div class="name">{name}</div>
        <div class="facts">{children}</div>
      </div>
      {controls && <div class="controls">{controls}</div>}
    </li>
  );
}

export function Empty({
  icon,
  title,
  children,
}: {
  icon: IconName;
  title: string;
  children: ComponentChildren;
}): JSX.Element {
  return (
    <div class="card empty">
      <span class="tile">
        <Icon name={icon} />
      </span>
      <h2>{title}</h2>
      <div class="muted">{children}</div>
    </div>
  );
}

/** A name that a site chose, without the characters that could hide or reorder the text around it. */
export function Name({ children }: { children: string }): JSX.Element {
  if (children.trim() === '') return <span class="muted">No name</span>;
  const text = children.replace(/[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu, '\ufffd');
  return <bdi title={text}>{text}</bdi>;
}
