import { outputSize, sourceRectangle } from './geometry.ts';
import type { BitmapRequest, Size } from './request.ts';

/** RGBA bytes that are not premultiplied, as in ImageData. */
export interface Pixels {
  width: number;
  height: number;
  data: Uint8ClampedArray;
}

type Tap = [index: number, weight: number];

/** For each output position on one axis, the source positions that make it up. Those off the image are left out. */
function taps(start: number, length: number, limit: number, count: number, quality: ResizeQuality = 'low'): Tap[][] {
  const step = length / count;
  // A triangle filter. Widening it to the step makes every source pixel count.
  const radius = quality === 'low' ? 1 : Math.max(step, 1);
  return Array.from({ length: count }, (_, position) => {
    const middle = (position + 0.5) * step;
    const found: Tap[] = [];
    if (quality === 'pixelated') found.push([Math.floor(middle), 1]);
    else
      for (let index = Math.max(Math.floor(middle - radius), 0); index < Math.min(middle + radius, length); index++)
        found.push([index, Math.max(radius - Math.abs(index + 0.5 - middle), 0)]);
    const total = found.reduce((sum, [, weight]) => sum + weight, 0);
    return found
      .map(([index, weight]): Tap => [start + index, weight / total])
      .filter(([index, weight]) => weight && index >= 0 && index < limit);
  });
}

/** Crops, resizes and flips `source` into `target`, whose size is the request's output size. */
export function resample({ width, height, data }: Pixels, request: BitmapRequest, target: Uint8ClampedArray): void {
  const size: Size = [width, height];
  const [x, y, across, down] = sourceRectangle(request, size);
  const [outputWidth, outputHeight] = outputSize(request, size);
  const { resizeQuality, imageOrientation } = request.options;
  const columns = taps(x, across, width, outputWidth, resizeQuality);
  const rows = taps(y, down, height, outputHeight, resizeQuality);
  if (imageOrientation === 'flipY') rows.reverse();

  let to = 0;
  for (const row of rows) {
    for (const column of columns) {
      let red = 0;
      let green = 0;
      let blue = 0;
      let alpha = 0;
      for (const vertical of row) {
        for (const horizontal of column) {
          const from = (vertical[0] * width + horizontal[0]) * 4;
          // Colour counts by its alpha. The small addition keeps the colour of a wholly transparent area.
          const weight = vertical[1] * horizontal[1] * ((data[from + 3] as number) + 1e-6);
          red += weight * (data[from] as number);
          green += weight * (data[from + 1] as number);
          blue += weight * (data[from + 2] as number);
          alpha += weight;
        }
      }
      target[to++] = red / alpha;
      target[to++] = green / alpha;
      target[to++] = blue / alpha;
      target[to++] = alpha;
    }
  }
}
