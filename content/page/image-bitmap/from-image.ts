import { mayBeDefault } from '../../../src/image/geometry.ts';
import type { BitmapRequest } from '../../../src/image/request.ts';
import { cropUpright, decodeWhole, isQuarterTurned } from './orientation.ts';
import { cropsOppositeCorner } from './probes.ts';
import { type Create, createByDrawing, loadImage, naturalSize } from './surface.ts';
import { createFromSizeless, isSizeless } from './svg.ts';

const RASTER_URL = /^data:image\/(?!svg)|^http[^?#]*\.(png|jpe?g|gif|webp|avif)($|[?#])/i;

/** Images that the browser is known to get right, by the URL that they had then. */
const sound = new WeakMap<object, { url: string; crops: boolean }>();

export function isSoundImage(image: HTMLImageElement, cropped: boolean): boolean {
  const known = sound.get(image);
  return !!known && (!cropped || known.crops || !!cropsOppositeCorner.passed) && known.url === image.currentSrc;
}

/** `own` is the browser's answer to the call, which stands unless it is one of the known wrong ones. */
export async function fromImage(
  create: Create,
  image: HTMLImageElement,
  request: BitmapRequest,
  own: Promise<ImageBitmap>,
): Promise<ImageBitmap> {
  const { currentSrc: url, crossOrigin, complete } = image;
  const size = naturalSize(image);
  if (!complete || !size[0] || !size[1]) return own;
  // The page is free to give the element another picture as soon as the call returns.
  const original = async (): Promise<HTMLImageElement> =>
    image.complete && image.currentSrc === url ? image : loadImage(url, crossOrigin);

  const { crop, options } = request;
  const mayBeSvg = !RASTER_URL.test(url);
  // In these cases a wrong answer looks like a success.
  const early =
    mayBeSvg && (mayBeDefault(size) || (options.resizeWidth && options.resizeHeight)) && isSizeless(create, image);
  const bitmap = await own.catch(() => undefined);
  if (await (early || (mayBeSvg && !bitmap && isSizeless(create, await original())))) {
    bitmap?.close();
    return createFromSizeless(create, await original(), request);
  }
  if (!bitmap) return own;

  const turned = crop && isQuarterTurned(bitmap);
  sound.set(image, { url, crops: turned === false });
  if (!crop || turned === false || !(await cropsOppositeCorner(create))) return bitmap;
  const source = await original().catch(() => undefined);
  if (!source) return bitmap;
  bitmap.close();
  return turned
    ? cropUpright(create, decodeWhole(create, source, request), request)
    : createByDrawing(create, source, size, request);
}
