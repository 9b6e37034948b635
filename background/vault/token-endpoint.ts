// The background's fetch is free of CORS, so this gives the page no more reach than its own fetch would have.
import { Refusal } from '../../src/errors.ts';
import { randomId } from '../../src/vault/item.ts';
import { MAX_EXCHANGES_UNDER_SITE, MAX_TOKEN_REPLY_BYTES, TOKEN_TIMEOUT_MS } from '../../src/vault/limits.ts';
import { EXCHANGE_PREFIX } from '../../src/vault/marker.ts';
import { type PartitionId, parsePartition, sitePrefix } from '../../src/vault/partition.ts';
import { originRule } from '../../src/vault/rules.ts';
import type { Send } from '../../src/vault/token-grant.ts';
import { admits, type TokenReply } from '../../src/vault/token-reply.ts';
import { overQuota } from '../../src/vault/validate.ts';
import { addRules, removeRules } from './rule-writer.ts';
import { requireAccess } from './site-access.ts';

const FORM_TYPE = 'application/x-www-form-urlencoded';
const underWay: string[] = [];

// One text for every cause, or a page could tell a closed port from a server that does not admit it.
const noReply = (who: string): Refusal =>
  new Refusal(
    'NetworkError',
    `${who} gave no reply that this page may read: it is unreachable, redirects, takes over ${TOKEN_TIMEOUT_MS / 1000} s, or its CORS headers do not admit this origin.`,
  );

async function limitedText(response: Response, who: string): Promise<string> {
  const decoder = new TextDecoder();
  let text = '';
  let bytes = 0;
  for await (const chunk of response.body ?? []) {
    bytes += chunk.byteLength;
    if (bytes > MAX_TOKEN_REPLY_BYTES)
      throw new Refusal('NetworkError', `${who} sent more than ${MAX_TOKEN_REPLY_BYTES / 1024} KiB.`);
    text += decoder.decode(chunk, { stream: true });
  }
  return text + decoder.decode();
}

export interface Outgoing {
  url: string;
  /** What errors call the server. */
  who: string;
  /** With false, the caller must tell the page nothing of the reply. */
  needsCors: boolean;
  headers?: Record<string, string>;
  /** With a form it is a POST. */
  form?: Record<string, string>;
}

async function fetchWithOrigin(
  { url, who, needsCors, headers, form }: Outgoing,
  pageOrigin: string,
): Promise<TokenReply> {
  await requireAccess([new URL(url).origin]);
  const fragment = `#${EXCHANGE_PREFIX}${randomId()}`;
  const rule = await addRules([originRule(fragment, pageOrigin)]);
  const ended = new AbortController();
  const timer = setTimeout(() => ended.abort(), TOKEN_TIMEOUT_MS);
  try {
    const sentAt = Date.now();
    const response = await fetch(url + fragment, {
      method: form ? 'POST' : 'GET',
      headers: { Accept: 'application/json', ...(form && { 'Content-Type': FORM_TYPE }), ...headers },
      body: form && new URLSearchParams(form),
      credentials: 'omit',
      redirect: 'error',
      cache: 'no-store',
      signal: ended.signal,
    });
    if (needsCors && !admits(response.headers.get('Access-Control-Allow-Origin'), url, pageOrigin)) throw noReply(who);
    return { status: response.status, headers: response.headers, body: await limitedText(response, who), sentAt };
  } catch (error) {
    throw error instanceof Refusal ? error : noReply(who);
  } finally {
    clearTimeout(timer);
    ended.abort();
    // Not awaited: a rotated token must reach the disk first.
    void removeRules(rule);
  }
}

export async function fetchAsPage(partition: PartitionId, request: Outgoing): Promise<TokenReply> {
  const site = sitePrefix(partition);
  if (underWay.filter((each) => each === site).length >= MAX_EXCHANGES_UNDER_SITE) {
    throw overQuota(`At most ${MAX_EXCHANGES_UNDER_SITE} token requests may be under way for one site.`);
  }
  underWay.push(site);
  return fetchWithOrigin(request, parsePartition(partition).origin).finally(() =>
    underWay.splice(underWay.indexOf(site), 1),
  );
}

export const senderFor =
  (partition: PartitionId, more: Record<string, string> = {}): Send =>
  ({ endpoint, form, authorization }) =>
    fetchAsPage(partition, {
      url: endpoint,
      who: 'The token endpoint',
      needsCors: true,
      form,
      headers: { ...more, ...(authorization && { Authorization: authorization }) },
    });
