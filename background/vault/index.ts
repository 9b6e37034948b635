export const vaultAdminCommands = {};
export const vaultPageCommands = {};
export function attachVault(): void {
  chrome.runtime.onStartup.addListener(() => {});
}
