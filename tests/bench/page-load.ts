import { statSync } from 'node:fs';
import { join } from 'node:path';
import { extensionDirectory } from '../../cli/package-root.ts';
import { html, startSite } from '../support/site.ts';
import { atMost, interleave, quietPage, under } from './rig.ts';

const FRAMES = 20;

export async function* pageLoad({ browser, ours, bare, empty, rounds }) {
  const site = await startSite();
  const frames = Array.from({ length: FRAMES }, (_, n) => `<iframe src="/frame?${n}"></iframe>`).join('');
  site.route('/frames', html(`<script>onload = () => { window.loadTime = performance.now(); }</script>${frames}`));
  site.route('/frame', html('<script>window.ran = true</script><p>A frame'));
  const [page, plain] = [await quietPage(ours, site.url()), await quietPage(bare, site.url())];
  const floor = await quietPage(empty, site.url());
  const load = (tab) => async () => {
    await tab.goto(site.url('/frames'));
    const time = await tab.evaluate(() => loadTime);
    // Tearing the frames down is not part of the next load.
    await tab.goto(site.url());
    return time;
  };

  await ours.stopBackground();
  let woken = 0;
  const times = await interleave(rounds, {
    plain: load(plain),
    floor: load(floor),
    async ours() {
      const time = await load(page)();
      woken += await ours.backgroundRunning();
      return time;
    },
  });
  const added = (loads) => loads.map((time, round) => (time - times.plain[round]) / (FRAMES + 1));
  yield ['Page load: ms added per frame', added(times.ours), under(1)];
  yield ['  the same with an empty extension', added(times.floor)];
  yield ['Page load: ms per frame, bare', times.plain.map((time) => time / (FRAMES + 1))];
  yield ['Page load: worker wake-ups', [woken], atMost(0)];
  yield [
    'Page-world bundle, KB',
    [statSync(join(extensionDirectory(browser), 'content/page.js')).size / 1000],
    under(30),
  ];
  for (const tab of [page, plain, floor]) await tab.close();
  site.close();
}
