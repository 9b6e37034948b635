/** Runs `start` at the first call and shares its result. A failure is not kept, so the next call tries again. */
export function lazy<T>(start: () => Promise<T>): () => Promise<T> {
  let result: Promise<T> | undefined;
  return () => {
    result ??= start().catch((error: unknown) => {
      result = undefined;
      throw error;
    });
    return result;
  };
}
