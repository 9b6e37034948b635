import { Refusal } from '../errors.ts';
import { MAX_VALUE_LENGTH } from './limits.ts';
import type { TokenInfo } from './types.ts';

export interface Tokens {
  /** The whole Authorization header value. */
  value: string;
  refreshToken?: string;
  refreshAt?: number;
  info: TokenInfo;
}

const MAX_REFRESH_LEAD_MS = 30_000;

export const unusableReply = (cause: string): Refusal => new Refusal('NetworkError', `The token endpoint ${cause}.`);

/** The check that a browser makes on a cross-origin response to a request without credentials. */
export function admits(allowOrigin: string | null, endpoint: string, pageOrigin: string): boolean {
  return new URL(endpoint).origin === pageOrigin || allowOrigin === '*' || allowOrigin === pageOrigin;
}

function fieldsOf(body: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(body));
  } catch {
    // Some providers answer with a form whatever Accept says.
    return Object.fromEntries(new URLSearchParams(body.trim()));
  }
}

const text = (field: unknown): string | undefined => (typeof field === 'string' && field !== '' ? field : undefined);

function lifetimeOf(expiresIn: unknown): number | undefined {
  const seconds = typeof expiresIn === 'number' ? expiresIn : Number(text(expiresIn));
  // Providers that send 0 or -1 mean a token without an end.
  return seconds > 0 && seconds < 1e11 ? Math.round(seconds * 1000) : undefined;
}

export interface TokenReply {
  status: number;
  body: string;
  /** When the request was sent, so that a slow reply cannot stretch the token's life. */
  sentAt: number;
  /** Stored tokens that the provider may quote, and the page must not see. */
  secrets: string[];
}

/** Reads a reply of RFC 6749, sections 5.1 and 5.2. */
export function readTokenReply({ status, body, sentAt, secrets }: TokenReply): Tokens {
  const fields = fieldsOf(body);
  const accessToken = text(fields.access_token);
  const refreshToken = text(fields.refresh_token);
  const forPage = (field: unknown): string | undefined => {
    const value = text(field);
    return [accessToken, refreshToken, ...secrets].some((secret) => secret && value?.includes(secret))
      ? undefined
      : value;
  };

  if (status >= 500) throw unusableReply(`failed with status ${status}`);
  if (text(fields.error)) {
    const code = forPage(fields.error)?.slice(0, 100) ?? 'unknown_error';
    throw new Refusal('OAuthError', `The token endpoint refused the request: ${code}.`, code);
  }
  if (status < 200 || status > 299) throw unusableReply(`answered with status ${status}`);
  if (!accessToken) throw unusableReply('sent no access_token');
  if ((text(fields.token_type) ?? 'bearer').toLowerCase() !== 'bearer')
    throw unusableReply('sent a token_type other than Bearer');
  const value = `Bearer ${accessToken}`;
  if (/[^ -~]/.test(value) || value.length > MAX_VALUE_LENGTH)
    throw unusableReply('sent an access_token that does not fit in a header');

  const lifetime = lifetimeOf(fields.expires_in);
  const info = {
    expiresAt: lifetime && sentAt + lifetime,
    scope: forPage(fields.scope),
    idToken: forPage(fields.id_token),
  };
  const refreshAt = lifetime && sentAt + lifetime - Math.min(MAX_REFRESH_LEAD_MS, lifetime / 4);
  return { value, refreshToken, refreshAt, info };
}

/** The refresh token of a reply that is otherwise unusable. A provider that rotates has burnt the old one already. */
export function rotatedTokenOf(body: string): string | undefined {
  return text(fieldsOf(body).refresh_token);
}

// What identifies the client or the API again at a refresh. A code and its verifier work only once.
const REPEATED_PARAMS = ['client_id', 'client_secret', 'resource', 'audience'];

export function refreshForm(params: Record<string, string>, refreshToken: string): Record<string, string> {
  const repeated = Object.entries(params).filter(([name]) => REPEATED_PARAMS.includes(name));
  return { grant_type: 'refresh_token', refresh_token: refreshToken, ...Object.fromEntries(repeated) };
}
