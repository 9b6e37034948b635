// Both functions run in their key's turn, which is what makes one refresh serve all tabs.
import { Refusal } from '../../src/errors.ts';
import type { Secret, Terms } from '../../src/vault/item.ts';
import { readTokenReply, refreshForm, rotatedTokenOf, type Tokens } from '../../src/vault/token-reply.ts';
import type { StepAside } from '../../src/vault/turns.ts';
import type { TokenInfo, TokenRequest } from '../../src/vault/types.ts';
import type { Stored } from './disk.ts';
import type { Client } from './documents.ts';
import { sweepBy } from './expiry.ts';
import { placeForKey, readItem } from './store.ts';
import { postTokenForm } from './token-endpoint.ts';
import { erase, put, type Written } from './writes.ts';

let moment = 0;
/** Orders events more finely than a browser's coarse clock. */
export const nextMoment = (): number => ++moment;

/** The last exchange or refresh of each key. Calls that were waiting for it share its outcome instead of trying in turn. */
const lastRefresh = new Map<string, { ended: number; error?: unknown }>();

function itemFrom(
  { endpoint, params, origins, persist }: Required<TokenRequest>,
  tokens: Tokens,
): { terms: Terms; secret: Secret } {
  // A reply without a refresh token leaves the one that was sent in force.
  const refreshToken = tokens.refreshToken ?? params.refresh_token;
  const terms: Terms = refreshToken
    ? { origins, persist, refresh: { endpoint, at: tokens.refreshAt } }
    : { origins, persist, expiresAt: tokens.info.expiresAt };
  return {
    terms,
    secret: { value: tokens.value, refreshForm: refreshToken ? refreshForm(params, refreshToken) : undefined },
  };
}

export async function exchange(
  client: Client,
  key: string,
  request: Required<TokenRequest>,
  stepAside: StepAside,
): Promise<Written & { info: TokenInfo }> {
  const { partition } = client;
  // An authorization code works once, so it is not spent on a vault that is full.
  if (!(await readItem(partition, key))) await placeForKey(partition);
  const reply = await stepAside(postTokenForm(partition, request.endpoint, request.params));
  const tokens = readTokenReply({ ...reply, secrets: [] });
  const { terms, secret } = itemFrom(request, tokens);
  const written = await put(partition, key, terms, secret, client);
  lastRefresh.set(`${partition} ${key}`, { ended: nextMoment() });
  await sweepBy(terms.expiresAt);
  return { ...written, info: tokens.info };
}

async function refresh({ item, open }: Stored, endpoint: string, stepAside: StepAside): Promise<void> {
  const { partition, key, origins, persist } = item;
  const { value, refreshForm: params = {} } = await open();
  const reply = await stepAside(postTokenForm(partition, endpoint, params));
  try {
    const tokens = readTokenReply({ ...reply, secrets: [value.replace('Bearer ', ''), params.refresh_token ?? ''] });
    const { terms, secret } = itemFrom({ endpoint, params, origins, persist }, tokens);
    await put(partition, key, terms, secret);
  } catch (error) {
    if (error instanceof Refusal && error.error === 'invalid_grant') {
      await erase(partition, key);
      throw new Refusal(
        'NotFoundError',
        'The token endpoint no longer accepts this authKey, so it was removed.',
        error.error,
      );
    }
    const rotated = rotatedTokenOf(reply.body);
    if (rotated)
      await put(
        partition,
        key,
        { ...item, refresh: { endpoint, at: 0 } },
        { value, refreshForm: refreshForm(params, rotated) },
      );
    throw error;
  }
}

export interface Use {
  /** nextMoment() when the call arrived. */
  arrived: number;
  /** The revision whose token got a 401. */
  rejected?: string;
}

/** The item, after a refresh if its token is due for one. */
export async function freshItem(
  { partition }: Client,
  key: string,
  { arrived, rejected }: Use,
  stepAside: StepAside,
): Promise<Stored | undefined> {
  const name = `${partition} ${key}`;
  const last = lastRefresh.get(name);
  const waited = last !== undefined && arrived < last.ended;
  const stored = await readItem(partition, key);
  const plan = stored?.item.refresh;
  if (waited && last.error && (plan || !stored)) throw last.error;
  if (!stored || !plan) return stored;
  const due = !waited && plan.at !== undefined && plan.at <= Date.now();
  if (!due && rejected !== stored.item.revision) return stored;

  const error = await refresh(stored, plan.endpoint, stepAside).catch((thrown: unknown) => thrown);
  lastRefresh.set(name, { ended: nextMoment(), error });
  if (error) throw error;
  return readItem(partition, key);
}
