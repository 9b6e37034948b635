// Extensions do not reach into workers, so this createImageBitmap is the browser's own.
addEventListener('message', async (/** @type {MessageEvent<[Blob, number, number, number, number]>} */ { data }) => {
  const bitmap = await createImageBitmap(...data).catch(() => null);
  postMessage(bitmap, { transfer: bitmap ? [bitmap] : [] });
});
