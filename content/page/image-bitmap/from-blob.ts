import { type BitmapRequest, invalidState } from '../../../src/image/request.ts';
import { isSvg, loadBlob } from './load-blob.ts';
import { cropUpright, decodeWhole } from './orientation.ts';
import { cropsOppositeCorner, missesSplitSignature, NativeBlob } from './probes.ts';
import { type Create, createByDrawing, createFrom, naturalSize } from './surface.ts';
import { createFromSizeless, isSizeless } from './svg.ts';

// Longer than any signature that a browser looks for.
const HEAD = 4096;

async function fromSvg(create: Create, blob: Blob, request: BitmapRequest): Promise<ImageBitmap> {
  const image = await loadBlob(blob);
  const size = naturalSize(image);
  if (!size[0] || !size[1]) throw invalidState('the SVG has no area');
  return (await isSizeless(create, image))
    ? createFromSizeless(create, image, request)
    : createByDrawing(create, image, size, request);
}

async function decode(create: Create, blob: Blob, request: BitmapRequest): Promise<ImageBitmap> {
  // A crop decodes the whole image anyway, so taking two steps costs next to nothing.
  return request.crop && (await cropsOppositeCorner(create))
    ? cropUpright(create, decodeWhole(create, blob, request), request)
    : createFrom(create, blob, request);
}

/** `own` is the browser's answer to the call, where that can be trusted if it succeeds. */
export function fromBlob(
  create: Create,
  blob: Blob,
  request: BitmapRequest,
  own = decode(create, blob, request),
): Promise<ImageBitmap> {
  return own.catch(async (error: Error) => {
    if (error.name !== 'InvalidStateError') throw error;
    if (isSvg(blob)) return fromSvg(create, blob, request);
    if (!(await missesSplitSignature(create))) throw error;
    const head = await blob
      .slice(0, HEAD)
      .arrayBuffer()
      .catch(() => {
        throw error;
      });
    return decode(create, new NativeBlob([head, blob.slice(HEAD)]), request);
  });
}
