/** A host as URLs spell it (lower case, Punycode, IPv6 in brackets), or undefined if it is none. */
export function canonicalHost(text: string): string | undefined {
  const host = /^[\da-f.]*:[\da-f:.]*:[\da-f:.]*$/i.test(text) ? `[${text}]` : text;
  if (!/^(\[[\da-f:.]+\]|[^\s/\\:@?#%*]+)$/i.test(host)) return undefined;
  try {
    const { hostname } = new URL(`http://${host}`);
    return hostname.length <= 253 && /^(\[.+\]|[\w-]+(\.[\w-]+)*\.?)$/.test(hostname) ? hostname : undefined;
  } catch {
    return undefined;
  }
}

/** Takes a canonical host. */
export const isIpLiteral = (host: string): boolean => /^(\[.*\]|\d+(\.\d+){3})$/.test(host);

/** The origin of an http or https URL. */
export function webOrigin(text: string): string | undefined {
  if (!URL.canParse(text)) return undefined;
  const { protocol, origin, hostname } = new URL(text);
  return /^https?:$/.test(protocol) && canonicalHost(hostname) ? origin : undefined;
}
