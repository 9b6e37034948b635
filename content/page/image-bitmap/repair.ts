// Sorts each call by its source. Most are handed straight to the browser.
import { type BitmapRequest, explain, readRequest } from '../../../src/image/request.ts';
import { apply } from '../natives.ts';
import { type Call, PASS } from '../patch.ts';
import { fromBlob } from './from-blob.ts';
import { fromImage, isSoundImage } from './from-image.ts';
import { cropUpright, decodeWhole, isQuarterTurned, repairRenderer } from './orientation.ts';
import { cropsOppositeCorner } from './probes.ts';
import { type Create, createFrom, kindOf } from './surface.ts';

const soundBitmaps = new WeakSet<ImageBitmap>();

function cropsWell(bitmap: ImageBitmap): boolean {
  if (cropsOppositeCorner.passed || soundBitmaps.has(bitmap)) return true;
  return isQuarterTurned(bitmap) === false && !!soundBitmaps.add(bitmap);
}

async function refuseContext(): Promise<never> {
  throw new TypeError(explain('a 2D context is not an image; pass its canvas'));
}

function repair(create: Create, kind: string, args: unknown[]): Promise<ImageBitmap> {
  let request: BitmapRequest;
  try {
    request = readRequest(args);
  } catch {
    // The browser words its own errors.
    return create(...args);
  }
  repairRenderer();
  const source = args[0];
  if (kind === 'HTMLImageElement')
    return fromImage(create, source as HTMLImageElement, request, createFrom(create, source, request));
  // The copy is made now, because the page may close a bitmap as soon as the call returns.
  if (kind === 'ImageBitmap' || kind === 'SVGImageElement')
    return cropUpright(create, decodeWhole(create, source, request), request);
  const trusted = !request.crop || cropsOppositeCorner.passed;
  return fromBlob(create, source as Blob, request, trusted ? createFrom(create, source, request) : undefined);
}

export const repairCall: Call = (native, self, args) => {
  const source = args[0];
  const kind = kindOf(source);
  const cropped = args.length > 4;
  if (kind === 'CanvasRenderingContext2D') return refuseContext();
  const doubtful =
    kind === 'Blob' ||
    kind === 'File' ||
    (kind === 'HTMLImageElement' && !isSoundImage(source, cropped)) ||
    (cropped && kind === 'ImageBitmap' && !cropsWell(source)) ||
    (cropped && kind === 'SVGImageElement' && !cropsOppositeCorner.passed);
  const repairs = doubtful && kindOf(self ?? globalThis) === 'Window';
  return repairs ? repair((...given) => apply(native, self, given), kind, args) : PASS;
};
