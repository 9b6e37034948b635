// Keys and proofs of RFC 9449, and their use at the token endpoint.
import * as oauth from 'oauth4webapi';
import { Refusal } from '../../src/errors.ts';
import type { Item, Secret } from '../../src/vault/item.ts';
import type { ProofRequest } from '../../src/vault/oauth-commands.ts';
import type { PartitionId } from '../../src/vault/partition.ts';
import type { Send } from '../../src/vault/token-grant.ts';
import { fieldsOf } from '../../src/vault/token-reply.ts';
import { senderFor } from '../vault/token-endpoint.ts';

const CURVE = { name: 'ECDSA', namedCurve: 'P-256' };
const MAX_NONCES = 1000;

export interface DpopKey {
  keyPair: CryptoKeyPair;
  /** Present for an item that stays in memory. */
  jwk?: JsonWebKey;
}

export async function newDpopKey(onDisk: boolean): Promise<DpopKey> {
  const keyPair = await crypto.subtle.generateKey(CURVE, !onDisk, ['sign', 'verify']);
  return onDisk ? { keyPair } : { keyPair, jwk: await crypto.subtle.exportKey('jwk', keyPair.privateKey) };
}

export async function keyPairOf({ dpop }: Item, { dpopKey }: Secret): Promise<CryptoKeyPair> {
  if (dpop?.keyPair) return dpop.keyPair;
  if (!dpopKey) throw new Refusal('NotFoundError', 'The DPoP key of this authKey cannot be read. Sign in again.');
  const { kty, crv, x, y } = dpopKey;
  return {
    privateKey: await crypto.subtle.importKey('jwk', dpopKey, CURVE, false, ['sign']),
    publicKey: await crypto.subtle.importKey('jwk', { kty, crv, x, y }, CURVE, true, ['verify']),
  };
}

interface ProofTerms extends ProofRequest {
  /** Absent at the token endpoint. */
  accessToken?: string;
}

const NO_RESPONSE = new Response();

/** The library makes a proof only as part of a request, so it is given a fetch that sends nothing. */
export async function makeProof(
  keyPair: CryptoKeyPair,
  { method, url, nonce, accessToken }: ProofTerms,
): Promise<string> {
  const DPoP = oauth.DPoP({}, keyPair, {
    [oauth.modifyAssertion]: (_, claims) => Object.assign(claims, { nonce, ath: accessToken && claims.ath }),
  });
  let proof = '';
  await oauth.protectedResourceRequest(accessToken ?? '-', method, new URL(url), undefined, undefined, {
    DPoP,
    [oauth.allowInsecureRequests]: true,
    async [oauth.customFetch](_, { headers }) {
      proof = headers.dpop ?? '';
      return NO_RESPONSE;
    },
  });
  return proof;
}

/** The last nonce of each token endpoint, by partition, so that none links two sites or two cookie stores. */
const nonces = new Map<string, string>();

/** Posts with a proof, and once more if the endpoint wants another nonce in it. */
export function dpopSenderFor(partition: PartitionId, keyPair: CryptoKeyPair): Send {
  const attempt: Send = async (post) => {
    const name = `${partition} ${post.endpoint}`;
    const proof = await makeProof(keyPair, { method: 'POST', url: post.endpoint, nonce: nonces.get(name) });
    const reply = await senderFor(partition, { DPoP: proof })(post);
    const nonce = reply.headers.get('DPoP-Nonce');
    if (nonces.size >= MAX_NONCES) nonces.clear();
    if (nonce) nonces.set(name, nonce);
    return reply;
  };
  return async (post) => {
    const reply = await attempt(post);
    return fieldsOf(reply.body).error === 'use_dpop_nonce' && reply.headers.get('DPoP-Nonce') ? attempt(post) : reply;
  };
}
