import { wrapFunction } from '../patch.ts';
import { installFallback } from './fallback/install.ts';
import { repairCall } from './repair.ts';

/** Repairs the browser's createImageBitmap, or stands in for a missing one. Nothing is probed until a call needs it. */
export function installImageBitmap(whereMissing: () => void = installFallback): void {
  // `in` spares the browser from building the interface object.
  if (typeof createImageBitmap === 'function' && 'ImageBitmap' in globalThis)
    wrapFunction(globalThis, 'createImageBitmap', repairCall);
  else whereMissing();
}
