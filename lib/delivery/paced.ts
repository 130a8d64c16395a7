import { setTimeout } from "node:timers/promises";

/** Work that covers all requests made before it starts, as one fsync covers many writes. Runs never overlap. */
export class PacedTask {
  readonly #work: () => Promise<void>;
  readonly #pause: number;
  readonly #onError: (error: unknown) => void;
  readonly #hurry = new AbortController();
  #isRequested = false;
  #running: Promise<void> | undefined;

  /** The first request starts a run at once; later ones wait `pause` milliseconds after it. No run follows an error. */
  constructor(work: () => Promise<void>, pause: number, onError: (error: unknown) => void) {
    this.#work = work;
    this.#pause = pause;
    this.#onError = onError;
  }

  request(): void {
    this.#isRequested = true;
    this.#running ??= this.#run().catch(this.#onError);
  }

  /** Resolves once every request has been served, without further pauses. */
  async finish(): Promise<void> {
    this.#hurry.abort();
    await this.#running;
  }

  async #run(): Promise<void> {
    while (this.#isRequested) {
      this.#isRequested = false;
      await this.#work();
      if (this.#pause > 0) await setTimeout(this.#pause, undefined, { signal: this.#hurry.signal }).catch(() => {});
    }
    this.#running = undefined;
  }
}

/** Lets tasks wait until shared state has changed. */
export class Changes {
  #waiting: (() => void)[] = [];

  next(): Promise<void> {
    return new Promise((resolve) => this.#waiting.push(resolve));
  }

  announce(): void {
    for (const wake of this.#waiting.splice(0)) wake();
  }
}
