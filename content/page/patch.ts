// Every change to the page's world goes through here, so that it looks native and can be undone.
const { defineProperty, deleteProperty, getOwnPropertyDescriptor } = Reflect;
const NativeProxy = Proxy;

// biome-ignore lint/suspicious/noExplicitAny: a wrapper passes on whatever the page gave it
export type Native = (this: any, ...args: any[]) => any;
// biome-ignore lint/suspicious/noExplicitAny: as above
export type Call = (native: Native, self: any, args: any[]) => unknown;
// biome-ignore lint/suspicious/noExplicitAny: as above
export type Construct<C> = (native: C, args: any[], newTarget: C) => object;

const originals: [owner: object, name: PropertyKey, descriptor: PropertyDescriptor | undefined][] = [];

/** Like Object.defineProperty: attributes that are left out keep their present values. */
export function define(owner: object, name: PropertyKey, descriptor: PropertyDescriptor): void {
  originals.push([owner, name, getOwnPropertyDescriptor(owner, name)]);
  defineProperty(owner, name, { __proto__: null, ...descriptor } as PropertyDescriptor);
}

// A proxy keeps the function's name, length and "[native code]". Its handler must not inherit traps from the page.
function proxy<T extends object>(native: T, traps: ProxyHandler<T>): T {
  return new NativeProxy(native, { __proto__: null, ...traps } as ProxyHandler<T>);
}

/** Does nothing where the browser lacks the function. */
export function wrapFunction(owner: object, name: string, call: Call): void {
  const native = (owner as Record<string, Native | undefined>)[name];
  if (native) define(owner, name, { value: proxy(native, { apply: call }) });
}

export function wrapAccessor(owner: object, name: string, read: Call, write?: Call): void {
  const { get, set } = getOwnPropertyDescriptor(owner, name) ?? {};
  if (get)
    define(owner, name, { get: proxy(get, { apply: read }), set: set && write ? proxy(set, { apply: write }) : set });
}

/** Wraps a global class. Instances, subclasses and `instanceof` work as before. */
export function wrapConstructor<C extends abstract new (...args: never[]) => object>(
  name: string,
  build: Construct<C>,
): void {
  const native = (globalThis as unknown as Record<string, C | undefined>)[name];
  if (!native) return;
  const value: C = proxy(native, {
    // Engines have a fast path for a native new.target.
    construct: (target, args, newTarget) => build(target, args, newTarget === value ? target : (newTarget as C)),
  });
  define(globalThis, name, { value });
  define(native.prototype, 'constructor', { value });
}

export function undoPatches(): void {
  for (const [owner, name, descriptor] of originals.splice(0).reverse()) {
    if (descriptor) defineProperty(owner, name, descriptor);
    else deleteProperty(owner, name);
  }
}
