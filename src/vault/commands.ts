export type VaultAdminCommands = Record<never, never>;
export type VaultPageCommands = Record<never, never>;
