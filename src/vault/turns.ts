/** Waits for slow work while tasks on other keys take their turns. */
export type StepAside = <T>(work: Promise<T>) => Promise<T>;

/** A key, null for all keys, or undefined for a task that depends on no single key. */
export type Scope = string | null | undefined;

/** Runs one partition's tasks one at a time, in call order. */
export class Turns {
  #waiting: { scope: Scope; resuming: boolean; start(): void }[] = [];
  #held = new Set<Scope>();
  #running = false;

  get size(): number {
    return this.#waiting.length + this.#held.size + Number(this.#running);
  }

  async run<T>(scope: Scope, task: (stepAside: StepAside) => Promise<T>): Promise<T> {
    await this.#take(scope, false);
    try {
      return await task(async (work) => {
        this.#held.add(scope);
        this.#give();
        await work.catch(() => {});
        await this.#take(scope, true);
        this.#held.delete(scope);
        return work;
      });
    } finally {
      this.#give();
    }
  }

  #take(scope: Scope, resuming: boolean): Promise<void> {
    return new Promise((start) => {
      this.#waiting[resuming ? 'unshift' : 'push']({ scope, resuming, start });
      this.#next();
    });
  }

  #give(): void {
    this.#running = false;
    this.#next();
  }

  #next(): void {
    if (this.#running) return;
    for (const [index, { scope, resuming, start }] of this.#waiting.entries()) {
      if (!resuming && scope === null && this.#held.size > 0) return;
      if (!resuming && this.#held.has(scope)) continue;
      this.#waiting.splice(index, 1);
      this.#running = true;
      start();
      return;
    }
  }
}
