import * as v from 'valibot';
import browser from 'webextension-polyfill';
import type { LoginCommands } from '../../src/http-auth/commands.ts';
import { spaceId } from '../../src/http-auth/login.ts';
import { isFirefox } from '../../src/target.ts';
import type { Handlers } from '../router.ts';
import type { Details } from './details.ts';
import { editLogin, forgetSpaces, listLogins } from './logins.ts';
import { answerPrompt, cancelPrompt, handPromptsBack, listPrompts, showPrompt } from './prompts.ts';
import { respond } from './respond.ts';
import { isHandedBack, setHandedBack } from './settings.ts';

const space = v.object({ store: v.string(), origin: v.string(), realm: v.nullable(v.string()) });
const answer = v.object({ username: v.string(), password: v.string(), remember: v.boolean() });
const prompt = v.object({ id: v.string() });

export const loginCommands: Handlers<LoginCommands> = {
  'logins.list': {
    input: v.null(),
    run: async () => ({ logins: await listLogins(), handedBack: await isHandedBack() }),
  },
  'logins.edit': {
    input: v.object({ space, username: v.string(), password: v.nullable(v.string()) }),
    run: (edit) => editLogin(edit.space, edit.username, edit.password),
  },
  'logins.forget': { input: space, run: (chosen) => forgetSpaces((each) => spaceId(each) === spaceId(chosen)) },
  'logins.handBack': {
    input: v.boolean(),
    async run(handedBack) {
      await setHandedBack(handedBack);
      if (handedBack) handPromptsBack();
    },
  },
  'prompts.list': { input: v.null(), run: listPrompts },
  'prompts.answer': {
    input: v.object({ id: v.string(), answer }),
    run: (input) => answerPrompt(input.id, input.answer),
  },
  'prompts.cancel': { input: prompt, run: ({ id }) => cancelPrompt(id) },
  'prompts.show': { input: prompt, run: ({ id }) => showPrompt(id) },
};

async function forgetEndedPrivateSession(): Promise<void> {
  const windows = await browser.windows.getAll();
  if (!windows.some(({ incognito }) => incognito)) await forgetSpaces(({ store }) => store === 'private');
}

/** onAuthRequired is the only standing webRequest listener, so ordinary traffic never wakes the worker. */
export function attachHttpAuth(): void {
  const filter = { urls: ['<all_urls>'] };
  if (isFirefox()) {
    browser.webRequest.onAuthRequired.addListener(respond, filter, ['blocking', 'responseHeaders']);
  } else {
    chrome.webRequest.onAuthRequired.addListener(
      (details, reply): undefined => {
        respond(details as Details).then(reply, () => reply?.({}));
      },
      filter,
      ['asyncBlocking'],
    );
  }
  browser.windows.onRemoved.addListener(forgetEndedPrivateSession);
}
