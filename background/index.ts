import { attachHttpAuth, loginCommands } from './http-auth/index.ts';
import { oauthPageCommands } from './oauth/commands.ts';
import { outlineCommands } from './oauth/outline.ts';
import { attachProofPort } from './oauth/proof-port.ts';
import { attachSignIn } from './oauth/sign-in.ts';
import { attachPopup, badgeCommands, noteRefusal, popupCommands } from './popup/index.ts';
import { routeCommands } from './router.ts';
import { attachSession, sessionCommands, sessionRelayCommands } from './session/index.ts';
import { attachVault, vaultAdminCommands, vaultPageCommands } from './vault/index.ts';

// A listener wakes the worker only if it was attached in the worker's first turn.
routeCommands(
  { ...vaultPageCommands, ...oauthPageCommands, ...outlineCommands, ...sessionRelayCommands, ...badgeCommands },
  { ...vaultAdminCommands, ...loginCommands, ...sessionCommands, ...popupCommands },
  noteRefusal,
);
attachVault();
attachSignIn();
attachProofPort();
attachHttpAuth();
attachSession();
attachPopup();
