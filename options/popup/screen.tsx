import type { ComponentChildren, JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import browser from 'webextension-polyfill';
import { ActionButton } from '../controls.tsx';
import { detachedFrom } from './current-tab.ts';

/** Firefox leaves the popup open over what it has opened. */
export async function leaveFor(opening: Promise<unknown>): Promise<void> {
  await opening;
  if (!detachedFrom) window.close();
}

interface Props {
  title: ComponentChildren;
  subtitle?: ComponentChildren;
  tabId?: number;
  /** Without it, this is the popup's first screen. */
  onBack?(): void;
  footer?: ComponentChildren;
  children: ComponentChildren;
}

export function Screen({ title, subtitle, tabId, onBack, footer, children }: Props): JSX.Element {
  const main = useRef<HTMLElement>(null);
  useLayoutEffect(() => {
    scrollTo(0, 0);
    (document.querySelector<HTMLElement>('[data-first]') ?? main.current)?.focus({ preventScroll: true });
  }, []);
  // The popup closes when the person goes to copy a token. A window does not.
  const detach = (): Promise<void> =>
    leaveFor(browser.windows.create({ url: `${location.href}?tab=${tabId}`, type: 'popup', width: 400, height: 640 }));
  return (
    <>
      <header>
        {onBack ? (
          <ActionButton icon="back" label="Back" action={async () => onBack()} />
        ) : (
          <img src="../icons/128.png" alt="Auth Storage" width="30" height="30" />
        )}
        <div class="about">
          <h1>{title}</h1>
          <div class="facts">{subtitle}</div>
        </div>
        <div class="controls">
          {!detachedFrom && tabId !== undefined && (
            <ActionButton icon="window" label="Open in a window" action={detach} />
          )}
          <ActionButton
            icon="sliders"
            label="All sites and settings"
            action={() => leaveFor(browser.runtime.openOptionsPage())}
          />
        </div>
      </header>
      <main ref={main} tabIndex={-1}>
        {children}
      </main>
      {footer && <footer>{footer}</footer>}
    </>
  );
}
