import { useEffect, useState } from 'preact/hooks';
import browser from 'webextension-polyfill';
import {
  type Announcement,
  type ExtensionCommands,
  type Input,
  type Output,
  type Reply,
  type Topic,
  unwrap,
} from '../src/messages.ts';

export async function call<Name extends keyof ExtensionCommands>(
  command: Name,
  input: Input<ExtensionCommands[Name]>,
): Promise<Output<ExtensionCommands[Name]>> {
  return unwrap((await browser.runtime.sendMessage({ command, input })) as Reply<Output<ExtensionCommands[Name]>>);
}

export interface Live<T> {
  value?: T;
  error?: string;
}

/** The result of `read`, read again whenever the background announces one of the topics. */
export function useLive<T>(topics: Topic[], read: () => Promise<T>): Live<T> {
  const [state, setState] = useState<Live<T>>({});
  useEffect(() => {
    let latest = 0;
    const refresh = async (): Promise<void> => {
      const turn = ++latest;
      const next = await read().then(
        (value) => ({ value }),
        (error: Error) => ({ error: error.message }),
      );
      if (turn === latest) setState(next);
    };
    const listener = (message: unknown): undefined => {
      if (topics.includes((message as Announcement).changed)) void refresh();
    };
    browser.runtime.onMessage.addListener(listener);
    void refresh();
    return () => browser.runtime.onMessage.removeListener(listener);
  }, []);
  return state;
}

/** Runs what a control asks for, and keeps the message of its failure for the section to show. */
export function useAction(): [error: string | undefined, run: (action: () => Promise<unknown>) => Promise<void>] {
  const [error, setError] = useState<string>();
  const run = (action: () => Promise<unknown>): Promise<void> =>
    action().then(
      () => setError(undefined),
      (failure: Error) => setError(failure.message),
    );
  return [error, run];
}
