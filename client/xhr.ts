// Lets the library hold an XMLHttpRequest back, or answer it. Meanwhile the browser's object stays merely opened.
import { invalidState } from './errors.ts';
import { isA, shadow, wrapFunction } from './wrap.ts';

export interface Opened {
  method: string;
  url: string;
  sync: boolean;
  headers: [string, string][];
  /** Present once the library has taken the request. The reason is the event that reports the failure. */
  taken?: AbortController;
}

/** Resolves with the reply to show, or with a function to call just before the browser sends the request itself. */
export type Takeover = (signal: AbortSignal) => Promise<Response | (() => void)>;

const SHOWN = 'readyState status statusText responseURL response responseText getResponseHeader getAllResponseHeaders';

/** The browser reads a body during the call, so one that goes out later must not follow the app's later changes. */
function snapshot(body: FormData): unknown {
  if (ArrayBuffer.isView(body) || isA('ArrayBuffer', body)) return structuredClone(body);
  if (!body?.getAll) return body;
  const copy: FormData = Reflect.construct(body.constructor, []);
  for (const [name, value] of body) copy.append(name, value);
  return copy;
}

export const byFetch =
  (xhr: XMLHttpRequest, { method, url, headers }: Opened, body: BodyInit): Takeover =>
  (signal) =>
    fetch(url, {
      method,
      headers,
      body: /^(GET|HEAD)$/i.test(method) ? null : body,
      credentials: xhr.withCredentials ? 'include' : 'same-origin',
      authKey: xhr.authKey,
      signal,
    });

async function run(xhr: XMLHttpRequest, taken: AbortController, takeover: Takeover, send: () => void): Promise<void> {
  const { signal } = taken;
  const fire = (readyState: number, ...types: string[]): void => {
    shadow(xhr, { readyState });
    // A listener may open the object again, which deletes that property.
    for (const type of types) if (Object.hasOwn(xhr, 'readyState')) xhr.dispatchEvent(new ProgressEvent(type));
  };
  const end = (type: string): void => {
    signal.onabort = null;
    fire(4, 'readystatechange', type, 'loadend');
  };
  signal.onabort = () => {
    if (signal.reason === 'open') return;
    fire(1, 'loadstart');
    end(signal.reason);
    if (signal.reason === 'abort' && xhr.readyState === 4) fire(0);
  };
  const timer = xhr.timeout && setTimeout(() => taken.abort('timeout'), xhr.timeout);
  try {
    const reply = await takeover(signal);
    signal.throwIfAborted();
    if (typeof reply === 'function') {
      reply();
      signal.onabort = null;
      return send();
    }
    const type = xhr.responseType;
    const response = await (type === 'json'
      ? reply.json().catch(() => null)
      : reply[type === 'blob' ? type : type === 'arraybuffer' ? 'arrayBuffer' : 'text']());
    signal.throwIfAborted();
    fire(1, 'loadstart');
    shadow(xhr, {
      status: reply.status,
      statusText: reply.statusText,
      responseURL: reply.url,
      response,
      responseText: response,
      getResponseHeader: (name: string) => reply.headers.get(name),
      getAllResponseHeaders: () => [...reply.headers].map((pair) => `${pair.join(': ')}\r\n`).join(''),
    });
    end('load');
  } catch (error) {
    // The events cannot carry a cause.
    if (!signal.aborted) console.error(`Auth Storage: XMLHttpRequest failed. ${error}`);
    setTimeout(() => taken.abort('error'));
  } finally {
    clearTimeout(timer);
  }
}

/** Asks `choose` at each send. If it returns nothing, the browser sends the request at once. */
export function interceptXhrs(
  choose: (xhr: XMLHttpRequest, opened: Opened, body: BodyInit) => Takeover | undefined | false,
): void {
  const { prototype } = XMLHttpRequest;
  const states = new WeakMap<XMLHttpRequest, Opened>();
  wrapFunction(prototype, 'open', (native, args, xhr) => {
    const taken = states.get(xhr)?.taken;
    taken?.abort('open');
    if (taken) for (const name of SHOWN.split(' ')) delete xhr[name];
    states.set(xhr, { method: `${args[0]}`, url: `${args[1]}`, sync: args.length > 2 && !args[2], headers: [] });
    native();
  });
  wrapFunction(prototype, 'setRequestHeader', (native, [name, value], xhr) => {
    native();
    states.get(xhr)?.headers.push([name, value]);
  });
  wrapFunction(prototype, 'send', (native, [body], xhr) => {
    const opened = states.get(xhr);
    if (opened?.taken) throw invalidState("The object's state must be OPENED.");
    const takeover = opened && xhr.readyState === 1 && choose(xhr, opened, body);
    if (!takeover) return native();
    if (opened.sync) throw invalidState('This request must be asynchronous.');
    opened.taken = new AbortController();
    const copy = snapshot(body);
    void run(xhr, opened.taken, takeover, () => native([copy]));
  });
  wrapFunction(prototype, 'abort', (native, _, xhr) => {
    const taken = states.get(xhr)?.taken;
    native();
    taken?.abort('abort');
  });
}
