/** The outcome of `work`, or undefined if it takes longer: a frozen tab never answers. */
export function within<T>(ms: number, work: Promise<T>): Promise<T | undefined> {
  let timer: number | undefined;
  const timeUp = new Promise<undefined>((resolve) => {
    timer = setTimeout(resolve, ms);
  });
  return Promise.race([work, timeUp]).finally(() => clearTimeout(timer));
}
