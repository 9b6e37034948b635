// A constructor must return at once, but a key's marker may take a message to get. So the page gets a real EventTarget
// with the interface's prototype, and that prototype's members pass its calls to an implementation.
import { apply, construct, listen } from './natives.ts';
import { type Call, PASS, wrapAccessor, wrapFunction } from './patch.ts';

type Members = Record<string, unknown>;
type Class = abstract new (...args: never[]) => object;
const { create, getOwnPropertyDescriptors, getPrototypeOf, setPrototypeOf, entries } = Object;

const implementations = new WeakMap<object, Members>();
const untouchedPrototypes = new WeakMap<object, object>();
const handlers = new WeakMap<object, Map<string, { handler: unknown; stop(): void }>>();

export const getHandler = (target: object, type: string): unknown => handlers.get(target)?.get(type)?.handler ?? null;

/** An `on…` attribute, which keeps its place among the listeners until it is set to null. */
export function setHandler(target: EventTarget, type: string, handler: unknown, subscribe = listen<Event>): void {
  const slots = handlers.get(target) ?? new Map();
  handlers.set(target, slots);
  const slot = slots.get(type);
  if (Object(handler) !== handler) {
    slot?.stop();
    slots.delete(type);
  } else if (slot) {
    slot.handler = handler;
  } else {
    const added = {
      handler,
      stop: subscribe(target, type, (event) => {
        if (typeof added.handler === 'function') apply(added.handler, target, [event]);
      }),
    };
    slots.set(type, added);
  }
}

/**
 * For an `on…` attribute that the page has replaced. zone.js does that, to add each handler as a listener and so run it
 * in the zone that set it. Its setter also calls the browser's, which would refuse a facade.
 */
function setHandlerAsPage(target: EventTarget, type: string, handler: unknown): void {
  setHandler(target, type, null);
  setHandler(target, type, handler, (_target, _type, listener) => {
    target.addEventListener(type, listener);
    return () => target.removeEventListener(type, listener);
  });
}

// Done at the first facade, so a page that makes none keeps the browser's own prototype.
function route(prototype: object): object {
  let untouched = untouchedPrototypes.get(prototype);
  if (untouched) return untouched;
  const descriptors: PropertyDescriptorMap = getOwnPropertyDescriptors(prototype);
  untouched = create(getPrototypeOf(prototype), descriptors) as object;
  untouchedPrototypes.set(prototype, untouched);

  for (const [name, { get, set, value }] of entries(descriptors)) {
    const type = name.startsWith('on') ? name.slice(2) : undefined;
    const routed =
      (act: (inner: Members, self: EventTarget, args: unknown[]) => unknown): Call =>
      (_, self, args) => {
        const inner = implementations.get(self);
        return inner && (type || name in inner) ? act(inner, self, args) : PASS;
      };
    if (get) {
      const assign = `${set}`.includes('[native code]') ? setHandler : setHandlerAsPage;
      wrapAccessor(
        prototype,
        name,
        routed((inner, self) => (type ? getHandler(self, type) : inner[name])),
        routed((inner, self, [given]) => (type ? assign(self, type, given) : Reflect.set(inner, name, given))),
      );
    } else if (typeof value === 'function' && name !== 'constructor') {
      wrapFunction(
        prototype,
        name,
        routed((inner, _, args) => apply(inner[name] as () => unknown, inner, args)),
      );
    }
  }
  return untouched;
}

export function createFacade(Interface: Class, newTarget: Class, implement: (facade: EventTarget) => object): object {
  route(Interface.prototype);
  const facade = construct(EventTarget, [], newTarget) as EventTarget;
  implementations.set(facade, implement(facade) as Members);
  return facade;
}

/** Takes the platform object behind a facade off the routed prototype, so a page's wrapper sees each call once. */
export function behindFacade<T extends object>(object: T): T {
  return setPrototypeOf(object, route(getPrototypeOf(object)));
}
