export const loginCommands = {};
export function attachHttpAuth(): void {}
