import type { JSX } from 'preact';
import type { AllowedPair } from '../../src/vault/consent.ts';
import { call } from '../commands.ts';
import { ActionButton } from '../controls.tsx';
import { Address, StoreTag } from '../widgets.tsx';
import { Item, List } from './list.tsx';

function Pair(pair: AllowedPair): JSX.Element {
  const { page, target, store } = pair;
  const withdraw = (
    <ActionButton label={`Withdraw ${target} from ${page}`} action={() => call('consent.withdraw', pair)} removes>
      Withdraw
    </ActionButton>
  );
  return (
    <Item icon="arrows" name={<Address>{target}</Address>} controls={withdraw}>
      May get keys from <Address>{page}</Address> <StoreTag store={store} />
    </Item>
  );
}

export function AllowedPairs({ pairs }: { pairs: AllowedPair[] }): JSX.Element {
  return (
    <List title="Allowed by you" entries={pairs}>
      {(pair) => <Pair key={JSON.stringify(pair)} {...pair} />}
    </List>
  );
}
