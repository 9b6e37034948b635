import { serveSockets } from '../support/sockets.ts';
import { atLeast, atMost, interleave, ratios } from './rounds.ts';

/** Runs in a tab: the milliseconds to send 2,000 short messages and hear their echoes. */
async function timeMessages(authKey) {
  const socket = authKey ? new WebSocket('/echo', { authKey }) : new WebSocket('/echo');
  await once(socket, 'open');
  const message = 'x'.repeat(100);
  const start = performance.now();
  await new Promise((resolve) => {
    let left = 2000;
    socket.onmessage = ({ data }) => data === message && --left === 0 && resolve();
    for (let n = 0; n < 2000; n++) socket.send(message);
  });
  const time = performance.now() - start;
  socket.close();
  return time;
}

/** Runs in a tab: the milliseconds for 50 bitmaps of 256 × 256 pixels from each of three kinds of source. */
async function timeBitmaps() {
  const pixels = new ImageData(256, 256);
  pixels.data.forEach((_, index) => {
    pixels.data[index] = (index * 7) % 251;
  });
  const canvas = new OffscreenCanvas(256, 256);
  canvas.getContext('2d').putImageData(pixels, 0, 0);
  const sources = [pixels, canvas, await canvas.convertToBlob()];
  const start = performance.now();
  for (let n = 0; n < 50; n++) for (const source of sources) (await createImageBitmap(source)).close();
  return performance.now() - start;
}

export async function* polyfills({ ours, bare, rounds }) {
  for (const { site } of [ours, bare]) serveSockets(site);
  await ours.evaluate(() => authStorage.setItem('k', 'Bearer a'));

  // A new page each time, because a keyed socket leaves its page's WebSocket.prototype wrapped.
  const messages = (tab, authKey) => async () => {
    await tab.goto('/');
    await tab.evaluate(timeMessages, authKey);
    return tab.evaluate(timeMessages, authKey);
  };
  const sockets = await interleave(rounds, {
    keyed: messages(ours, 'k'),
    unkeyed: messages(ours),
    plain: messages(bare),
  });
  yield ['Unkeyed WebSocket messages ÷ bare', ratios(sockets.unkeyed, sockets.plain), atMost(1.02)];
  yield ['Keyed WebSocket throughput ÷ native', ratios(sockets.plain, sockets.keyed), atLeast(0.95)];

  const bitmaps = await interleave(rounds, {
    ours: () => ours.evaluate(timeBitmaps),
    plain: () => bare.evaluate(timeBitmaps),
  });
  yield ['createImageBitmap ÷ bare', ratios(bitmaps.ours, bitmaps.plain), atMost(1.02)];
}
