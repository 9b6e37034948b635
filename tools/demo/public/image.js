// Makes the same two createImageBitmap calls with and without the polyfill, and shows the results side by side.

/** @typedef {[source: Blob, x: number, y: number, width: number, height: number]} Call */

const TILE = 120;
const GAP = 8;

// The start of a JPEG, with an EXIF segment that says "turn a quarter clockwise", as a phone held upright writes.
const TURNED = '\xff\xd8\xff\xe1\0\x22Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0';

const BADGE = `<svg xmlns="http://www.w3.org/2000/svg" width="${TILE}" height="${TILE}" viewBox="0 0 24 24">
  <rect width="24" height="24" fill="#15803d"/>
  <path d="m6 12.5 4 4 8-9" fill="none" stroke="#fff" stroke-width="2.5" stroke-linecap="round" stroke-linejoin="round"/>
</svg>`;

/**
 * @param {number} width
 * @param {number} height
 */
function newContext(width, height) {
  const canvas = Object.assign(document.createElement('canvas'), { width, height });
  return /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'));
}

/** A portrait of sun above sea, stored on its side. */
async function photo() {
  const context = newContext(2 * TILE, TILE);
  context.fillStyle = '#7dd3fc';
  context.fillRect(0, 0, TILE, TILE);
  context.fillStyle = '#1e3a8a';
  context.fillRect(TILE, 0, TILE, TILE);
  context.fillStyle = '#fde047';
  context.arc(TILE / 2, TILE / 2, TILE / 4, 0, 2 * Math.PI);
  context.fill();
  const jpeg = atob(context.canvas.toDataURL('image/jpeg').split(',')[1] ?? '');
  const bytes = Uint8Array.from(TURNED + jpeg.slice(2), (character) => character.charCodeAt(0));
  return new Blob([bytes], { type: 'image/jpeg' });
}

/**
 * @param {Call} call
 * @returns {Promise<ImageBitmap | null>}
 */
function askBrowser(call) {
  const worker = new Worker('/image-worker.js');
  worker.postMessage(call);
  return new Promise((resolve, reject) => {
    worker.onmessage = ({ data }) => resolve(data);
    worker.onerror = () => reject(new Error('/image-worker.js did not load.'));
  }).finally(() => worker.terminate());
}

/**
 * @param {string} caption
 * @param {(ImageBitmap | null)[]} bitmaps null for a call that was rejected
 */
function figure(caption, bitmaps) {
  const context = newContext(2 * TILE + GAP, TILE);
  Object.assign(context, { font: '16px system-ui, sans-serif', textAlign: 'center', textBaseline: 'middle' });
  for (const [index, bitmap] of bitmaps.entries()) {
    const left = index * (TILE + GAP);
    if (bitmap) {
      context.drawImage(bitmap, left, 0);
      bitmap.close();
    } else {
      context.fillStyle = '#fee2e2';
      context.fillRect(left, 0, TILE, TILE);
      context.fillStyle = '#991b1b';
      context.fillText('rejected', left + TILE / 2, TILE / 2);
    }
  }
  context.canvas.role = 'img';
  context.canvas.ariaLabel = `A crop of a photo, and ${bitmaps[1] ? 'a tick drawn from an SVG' : 'a rejected SVG'}`;
  const element = document.createElement('figure');
  element.append(context.canvas, Object.assign(document.createElement('figcaption'), { textContent: caption }));
  return element;
}

/**
 * @param {HTMLElement} container
 * @returns {Promise<void>}
 */
export async function showImageRepair(container) {
  const sources = [await photo(), new Blob([BADGE], { type: 'image/svg+xml' })];
  const calls = sources.map((source) => /** @type {Call} */ ([source, 0, 0, TILE, TILE]));
  const [before, after] = await Promise.all([
    Promise.all(calls.map(askBrowser)),
    Promise.all(calls.map((call) => createImageBitmap(...call).catch(() => null))),
  ]);
  container.replaceChildren(
    figure('The browser alone: the sun cropped from a phone photo, and an SVG Blob', before),
    figure('The same two calls with the polyfill', after),
  );
}
