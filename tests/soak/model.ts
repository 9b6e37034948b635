/** What each key may hold. A write that was not acknowledged may or may not have happened. */
export class Model {
  #possible = new Map();
  violations = [];

  /** Values, with null for an absent key. */
  of(name) {
    return this.#possible.get(name) ?? [null];
  }

  /** An acknowledged sign-out between two rounds, which ends every key of the origin. */
  signOut(origin) {
    for (const key of this.#keysOf(origin)) this.#possible.delete(`${origin} ${key}`);
  }

  #keysOf(origin) {
    return [...this.#possible.keys()].flatMap((name) =>
      name.startsWith(`${origin} `) ? name.slice(origin.length + 1) : [],
    );
  }

  /**
   * Judges one round of one origin. `steps` are the calls in the order made, each with the `outcome` that the page
   * reported, if it lived to, and a request with the `tokens` that the server received for it. A write with
   * no key is `clear()`.
   */
  judge(origin, steps, calm) {
    for (const key of new Set([...this.#keysOf(origin), ...steps.flatMap((step) => step.key ?? [])])) {
      const name = `${origin} ${key}`;
      const ofKey = steps.filter((step) => (step.key ?? key) === key);
      const writes = ofKey.filter((step) => step.kind === 'write');
      let now = this.of(name);
      const everHeld = [...now, ...writes.map(({ value }) => value)];
      for (const step of ofKey) {
        if (step.kind === 'write') {
          now = step.outcome === 'ok' ? [step.value] : [...now, step.value];
          if (calm && step.outcome !== 'ok') this.#fault(name, step, 'a write failed');
          continue;
        }
        // The writer's own tab sees call order. When the worker stops, its calls are repeated, and may see later writes.
        const later = calm ? [] : writes.filter(({ id }) => id > step.id).map(({ value }) => value);
        this.#judgeRequest(name, step, step.byWriter ? [...now, ...later] : everHeld, calm);
      }
      this.#possible.set(name, now);
    }
  }

  #judgeRequest(name, step, allowed, calm) {
    if (step.tokens.some((token) => token === null)) this.#fault(name, step, 'a request had no token');
    else if (step.tokens.some((token) => !allowed.includes(token)))
      this.#fault(name, step, `a token was not one of ${allowed}`);
    if (step.outcome === 'NotFoundError' && !allowed.includes(null))
      this.#fault(name, step, 'an acknowledged write was lost');
    if (step.outcome === 'ok' && step.tokens.length === 0)
      this.#fault(name, step, 'a reply did not come from the server');
    if (calm && step.outcome !== 'ok' && step.outcome !== 'NotFoundError') this.#fault(name, step, 'a request failed');
  }

  #fault(name, step, what) {
    this.violations.push(`${name}: ${what}: ${JSON.stringify(step)}`);
  }
}
