import type { Reply } from '../messages.ts';
import type { Item } from './item.ts';
import type { KeyUpdate } from './key-list.ts';
import type { Partition, PartitionId } from './partition.ts';
import type { ItemOptions, RedirectTerms, SignInRequest, TokenInfo, TokenRequest } from './types.ts';

/** OPTIONS has rules of its own, because the ordinary ones must not match a preflight. */
export const LEASE_KINDS = ['request', 'options', 'socket'] as const;
export type LeaseKind = (typeof LEASE_KINDS)[number];

/** Lets a document use one value of one key. */
export interface Grant {
  marker: string;
  origins: string[];
  /** When to ask again: the item expires, or its token is due for a refresh. */
  until?: number;
  refreshes: boolean;
  /** Places the grant among the key updates. */
  sequence: number;
}

export interface VaultPageCommands {
  /** Only compares the keys with the call's mark, and answers whether any remain. */
  'vault.check': (input: null) => boolean;
  'vault.keys': (input: null) => KeyUpdate;
  'vault.set': (input: { key: string; value: string; options: ItemOptions }) => KeyUpdate;
  'vault.remove': (input: { key: string }) => KeyUpdate;
  'vault.clear': (input: null) => KeyUpdate;
  'vault.requestToken': (input: { key: string; request: TokenRequest }) => { update: KeyUpdate; info: TokenInfo };
  /** `rejected` is a marker whose token got a 401. */
  'vault.lease': (input: { key: string; kind: LeaseKind; rejected?: string }) => Grant;
  'vault.used': (input: { key: string }) => void;
}

export interface OAuthPageCommands {
  'vault.refresh': (input: { key: string }) => TokenInfo;
  /** Answers before the network does. Left unanswered, it could be sent again and undo a later write. */
  'vault.signOut': (input: { key: string }) => { update: KeyUpdate; revocation: string };
  'vault.revoked': (input: { revocation: string }) => boolean;
  'vault.redirectUri': (input: RedirectTerms) => string;
}

/** What the page's script may ask of the relay. */
export type PageCalls = VaultPageCommands &
  Omit<OAuthPageCommands, 'vault.signIn' | 'vault.cancelSignIn'> & {
    'vault.signIn': (input: { key: string; request: SignInRequest }) => SignedIn;
  };

export type SignedIn = { update: KeyUpdate; info: TokenInfo };

/** From the background to the relay that started a sign-in. Without a reply, it asks whether that still waits. */
export interface SignInNews {
  signIn: string;
  reply?: Reply<SignedIn>;
}

/** From the background to a document, which answers once none of its requests needs a retired marker. */
export interface Notice {
  retired: { key: string; marker: string }[];
  update?: KeyUpdate;
  /** The document has missed notices, and must forget all that it was told. */
  reset?: true;
}

/** An item without its value. */
export interface KeySummary
  extends Pick<Item, 'key' | 'origins' | 'persist' | 'size' | 'created' | 'updated' | 'lastUsed' | 'expiresAt'> {
  id: PartitionId;
  partition: Partition;
  refreshEndpoint?: string;
}

export interface VaultAdminCommands {
  'keys.list': (input: null) => KeySummary[];
  /** A null key removes all keys of the partition. */
  'keys.remove': (input: { id: PartitionId; key: string | null }) => void;
  'keys.removeAll': (input: null) => void;
  'sites.listOff': (input: null) => string[];
  'sites.switch': (input: { site: string; on: boolean }) => void;
}
