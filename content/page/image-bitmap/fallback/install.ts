import { define } from '../../patch.ts';
import { FallbackBitmap } from './bitmap.ts';
import { createFallback } from './create.ts';
import { patchUploads } from './webgl.ts';

export function installFallback(): void {
  const { prototype } = FallbackBitmap;
  const name = 'ImageBitmap';
  const changeable = { writable: true, configurable: true };
  define(FallbackBitmap, 'name', { value: name });
  define(prototype, Symbol.toStringTag, { value: name });
  // The browser's own class stays if it has one, for the bitmaps that an OffscreenCanvas makes.
  if (name in globalThis) Object.setPrototypeOf(prototype, ImageBitmap.prototype);
  else define(globalThis, name, { value: FallbackBitmap, ...changeable });

  // As a member it keeps its name when minified.
  const api = { createImageBitmap: (image: unknown, ...rest: unknown[]) => createFallback([image, ...rest]) };
  define(globalThis, 'createImageBitmap', { value: api.createImageBitmap, ...changeable });
  patchUploads();
}
