import { apply, dispatch, listen } from '../natives.ts';
import { define, wrapFunction } from '../patch.ts';
import { recheck } from './leases.ts';
import { finish, sendKeyed, showState, type Use } from './xhr-send.ts';

const uses = new WeakMap<XMLHttpRequest, Use>();
const keys = new WeakMap<XMLHttpRequest, unknown>();

const notOpened = (): Error => new DOMException("The object's state must be OPENED.", 'InvalidStateError');

function observe(xhr: XMLHttpRequest): void {
  listen(xhr, 'readystatechange', () => {
    const use = uses.get(xhr);
    if (!use?.lease || xhr.readyState < 2) return;
    if (xhr.status === 401 && use.lease.grant?.refreshes) use.lease.rejected = true;
    finish(use);
  });
  listen(xhr, 'error', () => {
    const { lease, withheld } = uses.get(xhr) ?? {};
    if (lease && !withheld) recheck(lease);
  });
}

export function installXhr(): void {
  const { prototype } = XMLHttpRequest;
  wrapFunction(prototype, 'open', (native, xhr, args) => {
    const before = uses.get(xhr);
    // Recorded first, because open() fires readystatechange, whose listener may go on to send.
    uses.set(xhr, { xhr, args, base: document.baseURI, headers: [] });
    try {
      apply(native, xhr, args);
    } catch (error) {
      if (before) uses.set(xhr, before);
      throw error;
    }
    if (!before) return;
    before.stop?.();
    finish(before);
    if (before.withheld && xhr.readyState !== 1 && delete xhr.readyState) dispatch(xhr, new Event('readystatechange'));
  });
  wrapFunction(prototype, 'setRequestHeader', (native, xhr, args) => {
    const use = uses.get(xhr);
    if (use?.withheld) throw notOpened();
    apply(native, xhr, args);
    use?.headers.push(args);
  });
  wrapFunction(prototype, 'send', (native, xhr, args) => {
    const use = uses.get(xhr);
    const key = keys.get(xhr);
    if (use?.withheld || (key !== undefined && (!use || use.sent))) throw notOpened();
    if (use) use.sent = true;
    return use && key !== undefined ? sendKeyed(use, key, args[0]) : apply(native, xhr, args);
  });
  wrapFunction(prototype, 'abort', (native, xhr, args) => {
    const use = uses.get(xhr);
    if (!use?.withheld) return apply(native, xhr, args);
    use.stop?.('abort');
    if (uses.get(xhr) === use) showState(xhr, 0);
  });
  define(prototype, 'authKey', {
    configurable: true,
    get(this: XMLHttpRequest): unknown {
      return keys.get(this);
    },
    set(this: XMLHttpRequest, key: unknown): void {
      if (key === undefined && !keys.has(this)) return;
      if (!keys.has(this)) observe(this);
      keys.set(this, key);
    },
  });
}
