import type { FrameRecord } from '../../src/vault/partition.ts';

const ID_KEY = '__authStorageFrame';

/** Its storage lasts as long as the top-level document, and so does a name that is kept there. */
function credentiallessId(): string {
  const fresh = crypto.getRandomValues(new Uint32Array(4)).join('-');
  try {
    if (!sessionStorage.getItem(ID_KEY)) sessionStorage.setItem(ID_KEY, fresh);
    return sessionStorage.getItem(ID_KEY) ?? fresh;
  } catch {
    return fresh;
  }
}

function originsBetween(): string[] {
  const origins: string[] = [];
  for (let frame = window.parent; frame !== frame.parent; frame = frame.parent) {
    try {
      // The list below says "null" where a frame has no referrer.
      origins.push(frame.origin);
    } catch {
      origins.push(location.ancestorOrigins?.[origins.length] ?? 'null');
    }
  }
  return origins;
}

/** What divides this frame's storage from the top page's, and is not in the browser's record of a message's sender. */
export function describeFrame(): FrameRecord | undefined {
  if (window === window.parent) return undefined;
  const { credentialless } = window as { credentialless?: boolean };
  return { between: originsBetween(), credentialless: credentialless === true ? credentiallessId() : undefined };
}
