// drawImage refuses look-alikes, so a fallback bitmap is a canvas that wears ImageBitmap's prototype.

export interface Backing {
  width: number;
  height: number;
  premultiplied: boolean;
  /** Kept for `premultiplyAlpha: 'none'`, because a canvas loses the colour of translucent pixels. */
  pixels?: ImageData;
}

export const backings = new WeakMap<object, Backing>();

function backingOf(bitmap: object): Backing {
  const backing = backings.get(bitmap);
  if (!backing) throw new TypeError('Illegal invocation');
  return backing;
}

export class FallbackBitmap {
  constructor() {
    throw new TypeError('Illegal constructor');
  }

  get width(): number {
    return backingOf(this).width;
  }

  get height(): number {
    return backingOf(this).height;
  }

  close(): void {
    Object.assign(backingOf(this), { width: 0, height: 0, pixels: undefined });
    // This frees the canvas, and makes drawImage throw as it does for a closed bitmap.
    Reflect.set(HTMLCanvasElement.prototype, 'width', 0, this);
  }
}

export function toBitmap(canvas: HTMLCanvasElement, premultiplied: boolean, pixels?: ImageData): FallbackBitmap {
  const { width, height } = canvas;
  backings.set(canvas, { width, height, premultiplied, pixels: premultiplied ? undefined : pixels });
  return Object.setPrototypeOf(canvas, FallbackBitmap.prototype);
}
