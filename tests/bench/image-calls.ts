// What the polyfill adds to calls that need no repair. Run after a build: npx tsx tests/support/image-bench.ts
import { readFileSync } from 'node:fs';
import { chromium, firefox } from '@playwright/test';
import { ensureBrowser } from '../../cli/install-browser.ts';
import { openWithKit } from './image-site.ts';
import { startSite } from './site.ts';

const library = readFileSync(new URL('../../dist/lib/image-bitmap.js', import.meta.url), 'utf8');

/** Runs in the page. Short batches in alternating order cancel out a busy machine. */
async function measure(native) {
  const picture = kit.quadrants(512, 512);
  const blob = await kit.photo(1, picture);
  const [img, bitmap, crop] = [await kit.image(blob), await native(blob), [8, 8, 256, 256]];
  const calls = {
    'ImageData 8x8': [new ImageData(8, 8)],
    ImageData: [new ImageData(512, 512)],
    canvas: [picture],
    Blob: [blob],
    'Blob, cropped': [blob, ...crop],
    img: [img],
    'img, cropped': [img, ...crop],
    'bitmap, cropped': [bitmap, ...crop],
  };
  const median = (values) => values.sort((a, b) => a - b)[values.length >> 1];
  const rows = {};
  for (const [name, call] of Object.entries(calls)) {
    const time = async (create, count) => {
      const start = performance.now();
      for (let done = 0; done < count; done++) (await create(...call)).close();
      return (performance.now() - start) / count;
    };
    await time(createImageBitmap, 5);
    const count = Math.ceil(8 / (await time(native, 30)));
    const pairs = [];
    for (let round = 0; round < 81; round++) {
      const order = round % 2 ? [native, createImageBitmap] : [createImageBitmap, native];
      const times = [await time(order[0], count), await time(order[1], count)];
      pairs.push(round % 2 ? times : times.reverse());
    }
    const [micros, ratio] = [median(pairs.map(([own]) => own * 1000)), median(pairs.map(([own, ours]) => ours / own))];
    rows[name] = { 'native µs': Math.round(micros), ratio: ratio.toFixed(3) };
  }
  return rows;
}

const site = await startSite();
for (const [name, type] of Object.entries({ chromium, firefox })) {
  const channel = name === 'firefox' ? 'moz-firefox' : undefined;
  const browser = await type.launch({ executablePath: ensureBrowser(name), channel });
  // Isolation gives the page a finer clock.
  const isolated = { 'cross-origin-opener-policy': 'same-origin', 'cross-origin-embedder-policy': 'require-corp' };
  const page = await openWithKit(await browser.newContext(), site, isolated);
  console.log(name, browser.version());
  // tsx wraps named functions in a helper that the page lacks.
  const source = `const native = createImageBitmap, __name = (it) => it; {${library}}; return (${measure})(native);`;
  console.table(await page.evaluate(`(() => { ${source} })()`));
  await browser.close();
}
site.close();
