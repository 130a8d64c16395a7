import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { StateFile } from "./state-file.ts";

/**
 * A destination's notes in the `--ack` folder, for writing each event once. A note costs one write and no wait for the
 * disk, so it survives a kill but perhaps not a power cut. `replace` sums the notes up durably.
 */
export class Ledger<Summary extends object, Note> {
  readonly summary: Summary | undefined;
  /** Those made since the summary, when the ledger was opened. */
  readonly notes: Note[] = [];
  /** How many have been added since the summary. */
  length = 0;
  readonly #state: StateFile<{ summary: Summary; generation: number }>;
  readonly #fd: number;
  /** Notes carry their summary's number, so those that a kill left behind in `replace` are not counted twice. */
  #generation: number;

  constructor(folder: string, destination: string) {
    const name = `to-${createHash("sha256").update(destination).digest("hex").slice(0, 16)}`;
    this.#state = new StateFile(folder, name);
    const state = this.#state.read(
      ({ summary, generation }) => typeof summary === "object" && Number.isInteger(generation),
    );
    this.summary = state?.summary;
    this.#generation = state?.generation ?? 0;
    this.#fd = fs.openSync(path.join(folder, `${name}.notes`), "a+");
    for (const line of fs.readFileSync(this.#fd, "utf8").split("\n")) {
      try {
        const [generation, note] = JSON.parse(line) as [number, Note];
        if (generation === this.#generation) this.notes.push(note);
      } catch {
        // An unfinished note was never acted on.
      }
    }
  }

  add(note: Note): void {
    fs.writeFileSync(this.#fd, `\n${JSON.stringify([this.#generation, note])}`);
    this.length++;
  }

  /** No note may be added meanwhile. */
  async replace(summary: Summary): Promise<void> {
    await this.#state.write({ summary, generation: this.#generation + 1 });
    this.#generation++;
    this.length = 0;
    fs.ftruncateSync(this.#fd);
  }

  close(): void {
    fs.closeSync(this.#fd);
    this.#state.close();
  }
}
