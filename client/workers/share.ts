// The page's end: it makes a Worker's calls.

import type { AuthStorageEvent } from '../../src/index.ts';
import { installedFetch } from '../placeholder-requests.ts';
import { wrapFunction } from '../wrap.ts';
import { type Call, failureOf, type News, OFFER, portFromStream, type State, streamFromPort } from './messages.ts';

const shared = new WeakSet<object>();

const state = (): State => ({ protection: authStorage.protection, keys: authStorage.keys() });

async function answer({ data, ports }: MessageEvent<Call>, ended: AbortSignal): Promise<void> {
  const [name, ...args] = data;
  const [port, upload] = ports as [MessagePort, MessagePort?];
  try {
    if (name !== 'fetch') {
      const value = await (name === 'ready'
        ? authStorage.ready
        : Reflect.get(authStorage, name).apply(authStorage, args));
      return port.postMessage({ value: [value, state()] });
    }
    const aborted = new AbortController();
    port.onmessage = () => aborted.abort();
    const signal = AbortSignal.any([aborted.signal, ended]);
    const [address, init] = args as [string, RequestInit];
    const stream = upload && { body: streamFromPort(upload, signal), duplex: 'half' };
    const { status, statusText, headers, url, type, redirected, body } = await installedFetch(address, {
      ...init,
      ...stream,
      signal,
    });
    const download = body && portFromStream(body);
    const value = [{ status, statusText, headers: [...headers] }, { url, type, redirected }, download];
    port.postMessage({ value }, download ? [download] : []);
  } catch (error) {
    port.postMessage(failureOf(error));
  }
}

export function shareWith(worker: Worker | MessagePort): void {
  if (typeof worker?.postMessage !== 'function') throw new TypeError('share() takes a Worker or a MessagePort.');
  if (shared.has(worker)) return;
  shared.add(worker);
  const ended = new AbortController();
  const { signal } = ended;
  const asking = new BroadcastChannel(OFFER);
  const links: MessagePort[] = [];
  const tell = (...news: News): void => {
    for (const link of links) link.postMessage(news);
  };
  const offer = (): void => {
    const { port1, port2 } = new MessageChannel();
    links.push(port1);
    // The first message, which has no data, accepts the offer.
    port1.onmessage = (event) => (event.data ? answer(event, signal) : asking.close());
    port1.postMessage([state()]);
    worker.postMessage(OFFER, [port2]);
  };
  offer();
  asking.onmessage = offer;
  const onChange = ({ key }: AuthStorageEvent): void => tell(state(), { key });
  authStorage.addEventListener('change', onChange, { signal });
  // A Worker's requests end with it.
  wrapFunction(worker, 'terminate', (native) => {
    ended.abort();
    asking.close();
    for (const link of links) link.close();
    native();
  });
  if ('terminate' in worker) return;
  // A SharedWorker outlives the page, and must turn to another.
  addEventListener('pagehide', () => tell());
  addEventListener('pageshow', ({ persisted }) => persisted && offer());
}
