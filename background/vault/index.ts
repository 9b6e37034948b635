import browser from 'webextension-polyfill';
import { onContainerDeleted } from '../containers.ts';
import { onPrivateSessionEnded } from '../private-session.ts';
import { EXPIRY_ALARM, sweep } from './expiry.ts';
import { onAccessWithdrawn, onInstalled } from './lifecycle.ts';
import { siteAccessChanged } from './site-access.ts';
import { restoreSiteSwitches } from './site-switch.ts';
import { removeWhere } from './writes.ts';

export { forgetKeys, listKeys, vaultAdminCommands } from './admin-commands.ts';
export { vaultPageCommands } from './page-commands.ts';

export function attachVault(): void {
  browser.runtime.onInstalled.addListener(onInstalled);
  browser.runtime.onStartup.addListener(restoreSiteSwitches);
  onPrivateSessionEnded(() => removeWhere(({ store }) => store === 'private'));
  onContainerDeleted((deleted) => removeWhere(({ store }) => store === deleted));
  browser.permissions.onAdded.addListener(siteAccessChanged);
  browser.permissions.onRemoved.addListener(onAccessWithdrawn);
  browser.alarms.onAlarm.addListener(({ name }) => name === EXPIRY_ALARM && sweep());
  // Also sets the alarm again, which may not have survived a restart.
  void sweep();
}
