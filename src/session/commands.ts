export type SessionCommands = Record<never, never>;
export type SessionRelayCommands = Record<never, never>;
