// The build points every use of these names in the page's world at this file (esbuild's `inject`), so a page that
// replaces one later changes nothing. Reading an interface for the first time creates it, so each costs load time.
// biome-ignore-all lint/suspicious/noShadowRestrictedNames: shadowing them is the purpose
export const {
  AbortController,
  Blob,
  CustomEvent,
  DOMException,
  Event,
  EventTarget,
  FormData,
  Headers,
  Map,
  MessageEvent,
  Promise,
  Request,
  Set,
  TextDecoder,
  TypeError,
  URL,
  URLSearchParams,
  WeakMap,
  clearTimeout,
  setTimeout,
} = globalThis;
export const JSON = { parse: globalThis.JSON.parse, stringify: globalThis.JSON.stringify };
