import { Priority } from '../rule-priorities.ts';
import { groupBy, type HstsEntry } from './state.ts';

export interface UpgradeRule {
  id: number;
  priority: number;
  action: { type: 'upgradeScheme' };
  condition: { requestDomains: string[]; regexFilter?: string; urlFilter?: string; resourceTypes: string[] };
}

/**
 * A few rules for any number of hosts. `requestDomains` takes in subdomains too, so hosts without includeSubDomains
 * are grouped by their number of labels, and their rule matches only URLs whose host has that many.
 */
export function upgradeRules(entries: HstsEntry[], resourceTypes: string[]): UpgradeRule[] {
  const groups = groupBy(entries, ({ host, includeSubdomains }) => `${includeSubdomains ? 0 : host.split('.').length}`);
  return [...groups].map(([group, members]) => {
    const labels = Number(group);
    const filter =
      labels === 0
        ? { urlFilter: '|http:' }
        : { regexFilter: `^http://([^/]*@)?([^./]+\\.){${labels - 1}}[^./]+\\.?(:\\d+)?/` };
    return {
      id: labels + 1,
      priority: Priority.upgradeScheme,
      action: { type: 'upgradeScheme' },
      condition: { requestDomains: members.map(({ host }) => host), ...filter, resourceTypes },
    };
  });
}
