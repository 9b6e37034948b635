const REST_FACTOR = 4;

let held: Promise<unknown> = Promise.resolve();

/** Puts off paced reads until `work` ends, which would only slow it down. */
export function holdingReads<T>(work: Promise<T>): Promise<T> {
  held = work.catch(() => {});
  return work;
}

/** Lets callers share one read, and rests after it, so that a stream of changes cannot keep the background busy. */
export function paced<T>(read: () => Promise<T>): () => Promise<T> {
  let rested: Promise<unknown> = Promise.resolve();
  let next: Promise<T> | undefined;
  return () => {
    next ??= rested
      .then(() => held)
      .then(() => {
        next = undefined;
        const start = performance.now();
        const result = read();
        const rest = () => new Promise((done) => setTimeout(done, (performance.now() - start) * REST_FACTOR));
        rested = result.then(rest, rest);
        return result;
      });
    return next;
  };
}
