import type { ComponentChildren, JSX } from 'preact';
import type { Space } from '../../src/http-auth/login.ts';
import { StoreTag } from '../widgets.tsx';
import { Realm } from './fields.tsx';

interface TableProps {
  label: string;
  /** Those between the realm and the buttons. */
  columns: string[];
  children: ComponentChildren;
}

export function SpaceTable({ label, columns, children }: TableProps): JSX.Element {
  const headings = ['Origin', 'Realm', ...columns].map((name) => (
    <th key={name} scope="col">
      {name}
    </th>
  ));
  return (
    <table aria-label={label}>
      <thead>
        <tr>
          {headings}
          <th scope="col" aria-label="Actions" />
        </tr>
      </thead>
      <tbody>{children}</tbody>
    </table>
  );
}

export function SpaceRow({ space, children }: { space: Space; children: ComponentChildren }): JSX.Element {
  return (
    <tr>
      <th scope="row">
        {space.origin}
        <StoreTag store={space.store} />
      </th>
      <td>
        <Realm realm={space.realm} />
      </td>
      {children}
    </tr>
  );
}
