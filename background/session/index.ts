export const sessionCommands = {};
export const sessionRelayCommands = {};
export function attachSession(): void {}
