import { getDomain } from 'tldts';

/** The registrable domain of a host, or the host itself where it has none (an IP address, localhost). */
export function siteOf(host: string): string {
  return getDomain(host, { allowPrivateDomains: true, extractHostname: false }) ?? host;
}
