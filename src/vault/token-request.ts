import { Refusal } from '../errors.ts';
import { MAX_FORM_LENGTH } from './limits.ts';
import type { TokenRequest } from './types.ts';
import { checkOptions, malformed, overQuota, parseUrl } from './validate.ts';

const LOOPBACK = /^(127(\.\d+){3}|\[::1\]|(.+\.)?localhost)$/;

function checkEndpoint(endpoint: unknown, base: string): string {
  const url = typeof endpoint === 'string' && endpoint !== '' ? parseUrl(endpoint, base) : undefined;
  if (!url) throw malformed('endpoint must be a URL.');
  if (url.username || url.password || url.href.includes('#'))
    throw malformed('endpoint must have no credentials and no fragment.');
  if (url.protocol !== 'https:' && !(url.protocol === 'http:' && LOOPBACK.test(url.hostname))) {
    throw new Refusal('SecurityError', 'endpoint must use HTTPS, or HTTP on a loopback address.');
  }
  if (url.href.length > 2048) throw overQuota('endpoint may have at most 2048 characters.');
  return url.href;
}

function checkParams(params: unknown): Record<string, string> {
  // A URLSearchParams or a Map would otherwise pass as an empty form.
  if (typeof params !== 'object' || params === null || Symbol.iterator in params)
    throw malformed('params must be a plain object of strings.');
  const fields = Object.entries(params);
  let length = 0;
  for (const [name, value] of fields) {
    if (typeof value !== 'string') throw malformed(`params.${name.slice(0, 40)} must be a string.`);
    length += name.length + value.length;
  }
  if (length > MAX_FORM_LENGTH) throw overQuota(`params may have at most ${MAX_FORM_LENGTH} characters.`);
  return Object.fromEntries(fields);
}

export function checkTokenRequest(request: unknown, pageOrigin: string, base: string): Required<TokenRequest> {
  if (typeof request !== 'object' || request === null) throw malformed('The token request must be an object.');
  const { endpoint, params, origins, persist } = request as Record<string, unknown>;
  const options = checkOptions({ origins, persist }, pageOrigin);
  return {
    endpoint: checkEndpoint(endpoint, base),
    params: checkParams(params),
    origins: options.origins,
    persist: options.persist,
  };
}
