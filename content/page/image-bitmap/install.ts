import { wrapFunction } from '../patch.ts';

const { apply } = Reflect;

export function installImageBitmap(): void {
  wrapFunction(globalThis, 'createImageBitmap', (native, self, args) =>
    args[0] instanceof CanvasRenderingContext2D
      ? Promise.reject(new TypeError('createImageBitmap: a 2D context is not an image source. Pass its canvas.'))
      : apply(native, self, args),
  );
}
