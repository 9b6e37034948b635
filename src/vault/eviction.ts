// A browser allows 5,000 session rules, and each update costs more the more there are.
const TIDY_ABOVE = 600;
const CROWDED_ABOVE = 3000;
const CROWDED_TARGET = 2000;
const IDLE_AFTER_MS = 60_000;

/** Whether a site may install more rules now. The last places are kept for sites that hold few. */
export function hasRoom(total: number, ofSite: number, wanted: number): boolean {
  return total + wanted <= (ofSite < 100 ? 4700 : 4000);
}

export const needsTrim = (total: number): boolean => total > TIDY_ABOVE;

export interface Holding {
  site: string;
  size: number;
  lastUsed: number;
}

/** Idle leases go first. In a crowded table the site that holds most rules then gives up its least recently used. */
export function chooseVictims<T extends Holding>(leases: T[], now: number): T[] {
  const sum = (some: T[]): number => some.reduce((rules, lease) => rules + lease.size, 0);
  if (!needsTrim(sum(leases))) return [];
  const victims = leases.filter((lease) => now - lease.lastUsed > IDLE_AFTER_MS);
  const active = leases.filter((lease) => now - lease.lastUsed <= IDLE_AFTER_MS);
  let total = sum(active);
  if (total <= CROWDED_ABOVE) return victims;

  const sites = new Map<string, { size: number; newestFirst: T[] }>();
  for (const lease of active.sort((a, b) => b.lastUsed - a.lastUsed)) {
    const site = sites.get(lease.site) ?? { size: 0, newestFirst: [] };
    site.size += lease.size;
    site.newestFirst.push(lease);
    sites.set(lease.site, site);
  }
  while (total > CROWDED_TARGET) {
    const largest = [...sites.values()].reduce((a, b) => (b.size > a.size ? b : a));
    const victim = largest.newestFirst.pop() as T;
    victims.push(victim);
    largest.size -= victim.size;
    total -= victim.size;
  }
  return victims;
}
