import { wrapFunction } from '../patch.ts';
import { repairCall } from './repair.ts';

/** Repairs the browser's createImageBitmap. Nothing is probed until a call needs it. */
export function installImageBitmap(): void {
  wrapFunction(globalThis, 'createImageBitmap', repairCall);
}
