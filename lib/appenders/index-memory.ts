import type { Cursor } from "../delivery/cursor.ts";
import { Ledger } from "../delivery/ledger.ts";
import type { AppenderContext } from "./appender.ts";

/** The events of a stream up to a place, and after the run before it, went to this index. */
type Run = readonly [stream: string, place: number, index: string];

const MOST_NOTES = 1000;

/**
 * An id is unique only within an index. An event that is stamped when it is read, and replayed after midnight, would go
 * to the next day's index and be stored twice. So the index of each unacknowledged event is noted before it is sent.
 */
export class IndexMemory {
  readonly #ledger: Ledger<Run[], Run[]>;
  readonly #context: AppenderContext;
  /** What earlier runs chose, by stream. */
  readonly #earlier = new Map<string, Run[]>();
  #runs: Run[];
  #unnoted: Run[] = [];

  constructor(folder: string, destination: string, context: AppenderContext) {
    this.#context = context;
    this.#ledger = new Ledger(folder, destination);
    this.#runs = [...(this.#ledger.summary ?? []), ...this.#ledger.notes.flat()];
    for (const run of this.#runs) this.#earlier.set(run[0], [...(this.#earlier.get(run[0]) ?? []), run]);
  }

  /** The index for an event: the one that it had before, if it was sent before. Events must come in order. */
  choose({ stream, place }: Cursor, wanted: string): string {
    const earlier = this.#earlier.get(stream);
    while (earlier?.[0] && earlier[0][1] < place) earlier.shift();
    if (earlier?.[0]) return earlier[0][2];
    const last = this.#unnoted.at(-1);
    if (last?.[0] === stream && last[2] === wanted) this.#unnoted.pop();
    this.#unnoted.push([stream, place, wanted]);
    return wanted;
  }

  /** Call before each send. */
  async note(): Promise<void> {
    if (this.#runs.length > MOST_NOTES) await this.#sumUp();
    if (this.#unnoted.length > 0) this.#ledger.add(this.#unnoted);
    this.#runs = this.#runs.concat(this.#unnoted.splice(0));
  }

  async #sumUp(): Promise<void> {
    this.#runs = this.#runs.filter(([stream, place]) => !this.#context.isSettled(stream, place));
    await this.#ledger.replace(this.#runs);
  }

  close(): Promise<void> {
    return this.#sumUp().finally(() => this.#ledger.close());
  }
}
