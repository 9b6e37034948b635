// The Worker's end: the pages that have shared with it, and calls to them.

import { unlessAborted } from '../abort.ts';
import { invalidState } from '../errors.ts';
import { type Call, type News, OFFER, valueIn } from './messages.ts';

const SHARE_TIMEOUT_MS = 3000;
const ASK_AGAIN_AFTER_MS = 200;

interface Link {
  port: MessagePort;
  /** Aborts when the page closes. */
  gone: AbortSignal;
}

/** The last one takes the calls. */
const links: Link[] = [];
const waiting = new Set<() => void>();

function accept(port: MessagePort, onNews: (news: News) => void): void {
  const left = new AbortController();
  const link = { port, gone: left.signal };
  links.push(link);
  port.postMessage(null);
  for (const resume of waiting) resume();
  waiting.clear();
  port.onmessage = ({ data }: MessageEvent<News>) => {
    if (data[0]) return link === links.at(-1) && onNews(data);
    links.splice(links.indexOf(link), 1);
    port.close();
    left.abort(new TypeError('The page that shared its keys has closed.'));
  };
}

export function acceptOffers(onNews: (news: News) => void): void {
  const onMessage = (given: Event): void => {
    const event = given as MessageEvent;
    if (event.data === OFFER) {
      event.stopImmediatePropagation();
      accept(event.ports[0] as MessagePort, onNews);
    } else {
      // An offer may come over any port that the Worker is given.
      event.ports.forEach(watch);
    }
  };
  const watch = (target: EventTarget): unknown => target.addEventListener('message', onMessage, true);
  watch(globalThis);
  addEventListener('connect', onMessage, true);
  // Chromium calls a Worker's listeners in the order in which they were added, so these must be added again.
  for (const name of ['onmessage', 'onconnect']) {
    const handler = Reflect.get(globalThis, name);
    if (handler) for (const value of [null, handler]) Reflect.set(globalThis, name, value);
  }
  setTimeout(() => {
    if (links.length > 0) return;
    const asking = new BroadcastChannel(OFFER);
    asking.postMessage(null);
    asking.close();
  }, ASK_AGAIN_AFTER_MS);
}

async function currentLink(signal: AbortSignal): Promise<Link> {
  const offered = new Promise<void>((resume) => {
    if (links.length > 0) return resume();
    waiting.add(resume);
    setTimeout(resume, SHARE_TIMEOUT_MS);
  });
  await unlessAborted(offered, signal);
  const link = links.at(-1);
  if (link) return link;
  throw invalidState('No page has called share() for this Worker.');
}

/** Resolves with the page's reply, and a signal that also aborts if that page closes. */
export async function callPage<T>(call: Call, given: AbortSignal, upload: MessagePort[]): Promise<[T, AbortSignal]> {
  const { port, gone } = await currentLink(given);
  const signal = AbortSignal.any([given, gone]);
  const { port1, port2 } = new MessageChannel();
  const replied = new Promise<MessageEvent>((resolve) => {
    port1.onmessage = resolve;
  });
  port.postMessage(call, [port2, ...upload]);
  try {
    return [valueIn<T>((await unlessAborted(replied, signal)).data), signal];
  } finally {
    if (signal.aborted) port1.postMessage(null);
    port1.close();
  }
}
