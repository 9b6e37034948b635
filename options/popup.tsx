import './base.css';
import './popup/popup.css';
import { type JSX, render } from 'preact';
import browser from 'webextension-polyfill';
import type { WaitingPrompt } from '../src/http-auth/commands.ts';
import { siteOfOrigin } from '../src/session/state.ts';
import { call, useLive } from './commands.ts';
import { ActionButton, LastFailure } from './controls.tsx';
import { Empty } from './holdings/list.tsx';
import { Prompts } from './holdings/logins.tsx';
import { detachedFrom, type EmptyTab, type SiteTab, useCurrentTab } from './popup/current-tab.ts';
import { Screen } from './popup/screen.tsx';
import { Site } from './popup/site.tsx';

const WHY_EMPTY: Record<EmptyTab['kind'], [title: string, text: string]> = {
  browser: ['This is not a website', "Auth Storage does not run on the browser's own pages, or on files."],
  withheld: [
    'No access to this page',
    'The browser withholds it from Auth Storage, so it gets no polyfills and no token.',
  ],
  closed: ['The tab was closed', 'Open Auth Storage again from the toolbar.'],
};

function NoSite({ tab: { kind, access }, prompts }: { tab: EmptyTab; prompts: WaitingPrompt[] }): JSX.Element {
  const [title, text] = WHY_EMPTY[kind];
  const grant = access && (
    <ActionButton class="primary" action={() => browser.permissions.request({ origins: access })}>
      Grant access
    </ActionButton>
  );
  return (
    <Screen title="Auth Storage" footer={grant}>
      <Prompts prompts={prompts} />
      <Empty icon="lock" title={title}>
        {text}
      </Empty>
    </Screen>
  );
}

/** A tab whose page waits for a login still has the address of the page before. */
function concerns(tab: SiteTab | EmptyTab, { tabId, store, origin }: WaitingPrompt): boolean {
  if (tabId === tab.tabId) return true;
  return tab.kind === 'site' && store === tab.store && siteOfOrigin(origin) === siteOfOrigin(tab.origin);
}

function Popup(): JSX.Element | null {
  const tab = useCurrentTab();
  const { value: waiting = [] } = useLive(['prompts'], () => call('prompts.list', null));
  if (!tab) return null;
  const prompts = waiting.filter((prompt) => concerns(tab, prompt));
  return (
    <>
      {/* By its key, a form that was filled in for one origin is gone when the tab moves to another. */}
      {tab.kind === 'site' ? (
        <Site key={tab.origin} tab={tab} prompts={prompts} />
      ) : (
        <NoSite tab={tab} prompts={prompts} />
      )}
      <LastFailure />
    </>
  );
}

document.body.classList.toggle('detached', detachedFrom !== null);
render(<Popup />, document.body);
