import type { Collector } from './collector.ts';
import type { Cookie, Kind, State } from './state.ts';

/** What a format may fail to say about an entry of a kind that it holds. */
export type Gap =
  'containerCookies' | 'containerStorage' | 'partitions' | 'sameSite' | 'unsetSameSite' | 'namelessCookies';

export interface Format {
  title: string;
  /** The name that an export gets. */
  fileName: string;
  holds: readonly Kind[];
  gaps: readonly Gap[];
  /** Is given only what the format holds. `now` is in epoch milliseconds. */
  write(state: State, now: number, passphrase?: string): string | Uint8Array | Promise<string>;
}

export interface JsonFormat extends Format {
  matches(json: unknown): boolean;
  read(json: unknown, out: Collector): void;
  write(state: State, now: number): string;
}

/** Most formats mark a domain cookie with a leading dot. */
export const dottedDomain = ({ domain, hostOnly }: Cookie): string => (hostOnly ? domain : `.${domain}`);
