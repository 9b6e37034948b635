export type LoginCommands = Record<never, never>;
