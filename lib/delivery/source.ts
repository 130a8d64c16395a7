import path from "node:path";
import type { Places } from "./cursor.ts";
import { readState, StateFile } from "./state-file.ts";

/** What the state file of every source holds, besides its own matters. */
export interface SourceState {
  /** The streams that it may still replay. Acknowledgements of others are forgotten. */
  readonly streams: readonly string[];
}

/** The file `SOURCE.ack.json`. */
export interface Acknowledged {
  readonly places: Readonly<Record<string, number>>;
}

export const isAcknowledged = ({ places }: Partial<Acknowledged>): boolean =>
  typeof places === "object" && places !== null && Object.values(places).every(Number.isInteger);

/**
 * A source's side of an `--ack` folder. To take part, a collector saves a stream's name before it emits from it, ends
 * each event with `cursorEnding`, and on a restart resumes each stream after its `acknowledged` place.
 */
export class Source<State extends SourceState> extends StateFile<State> {
  readonly #name: string;

  constructor(folder: string, name: string) {
    super(folder, name);
    this.#name = name;
  }

  /** The full name of one of this source's streams. */
  stream(id: string): string {
    return `${this.#name}.${id}`;
  }

  acknowledged(): Places {
    const state = readState(path.join(path.dirname(this.path), `${this.#name}.ack.json`), isAcknowledged);
    return new Map(Object.entries(state?.places ?? {}));
  }
}
