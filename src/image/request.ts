// The arguments of createImageBitmap, read as the HTML standard and Web IDL say.
export type Size = [width: number, height: number];
export type Rectangle = [x: number, y: number, width: number, height: number];

export interface BitmapRequest {
  /** Its width and height are positive. */
  crop?: Rectangle;
  options: ImageBitmapOptions;
}

// In the order in which Web IDL reads them. A member without choices is a size.
const MEMBERS: [name: string, choices?: string[]][] = [
  ['colorSpaceConversion', ['default', 'none']],
  ['imageOrientation', ['from-image', 'flipY', 'none']],
  ['premultiplyAlpha', ['default', 'premultiply', 'none']],
  ['resizeHeight'],
  ['resizeQuality', ['pixelated', 'low', 'medium', 'high']],
  ['resizeWidth'],
];

export const explain = (cause: string): string => `createImageBitmap: ${cause}.`;

export const invalidState = (cause: string): DOMException => new DOMException(explain(cause), 'InvalidStateError');

function readOptions(given: unknown): ImageBitmapOptions {
  if (Object(given) !== given) throw new TypeError(explain('the options are not an object'));
  const options: Record<string, string | number> = {};
  for (const [name, choices] of MEMBERS) {
    const raw = (given as Record<string, number | undefined>)[name];
    if (raw === undefined) continue;
    const value = choices ? `${raw}` : Math.trunc(+raw);
    const valid = typeof value === 'string' ? choices?.includes(value) : value >= 0 && value < 2 ** 32;
    if (!valid) throw new TypeError(explain(`${value} is not a valid ${name}`));
    options[name] = value;
  }
  return options;
}

export function readRequest(args: unknown[]): BitmapRequest {
  const cropped = args.length > 2;
  if (cropped && args.length < 5) throw new TypeError(explain('a crop takes four numbers'));
  const [x = 0, y = 0, width = 1, height = 1] = cropped ? args.slice(1, 5).map((value) => (value as number) | 0) : [];
  const options = readOptions(args[cropped ? 5 : 1] ?? {});
  if (!width || !height) throw new RangeError(explain('the crop is empty'));
  if (options.resizeWidth === 0 || options.resizeHeight === 0) throw invalidState('the resized image is empty');
  const crop: Rectangle = [Math.min(x, x + width), Math.min(y, y + height), Math.abs(width), Math.abs(height)];
  return { crop: cropped ? crop : undefined, options };
}
