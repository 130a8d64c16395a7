import { createHash } from "node:crypto";
import { StateFile } from "../../delivery/state-file.ts";
import type { FileRecord } from "./tracked-file.ts";

interface State {
  readonly pattern: string;
  readonly files: readonly FileRecord[];
}

/** A save waits for the disk, so a busy collector saves no more often than this. A kill repeats as much. */
const SAVE_INTERVAL = 200;

/** The records of a collector's files in a state folder: one file for each `--path`, so that paths can come and go. */
export class Positions {
  /** As they were when the folder was opened. */
  readonly records: FileRecord[] = [];
  /** The patterns that an earlier run has looked at. */
  readonly familiar: string[] = [];
  readonly #stores = new Map<string, { file: StateFile<State>; saved?: string }>();
  #savedAt = -Infinity;
  #isStale = false;

  constructor(folder: string, patterns: readonly string[]) {
    try {
      for (const pattern of new Set(patterns)) {
        const file = new StateFile<State>(
          folder,
          `file-${createHash("sha256").update(pattern).digest("hex").slice(0, 16)}`,
        );
        this.#stores.set(pattern, { file });
        const state = file.read(({ files }) => Array.isArray(files) && files.every(isRecord));
        if (state) this.familiar.push(pattern);
        this.records.push(...(state?.files ?? []));
      }
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** When the next save is due, on the clock of `performance.now`. */
  get dueAt(): number {
    return this.#isStale ? this.#savedAt + SAVE_INTERVAL : Infinity;
  }

  markStale(): void {
    this.#isStale = true;
  }

  save(records: readonly FileRecord[]): void {
    for (const [pattern, store] of this.#stores) {
      const state = { pattern, files: records.filter(({ log }) => log.pattern === pattern) };
      const text = JSON.stringify(state);
      if (text !== store.saved) store.file.write(state);
      store.saved = text;
    }
    this.#savedAt = performance.now();
    this.#isStale = false;
  }

  close(): void {
    for (const { file } of this.#stores.values()) file.close();
  }
}

function isRecord(record: Partial<FileRecord> | null): boolean {
  const texts = [record?.id, record?.path, record?.file, record?.inode, record?.log?.file];
  return (
    texts.every((text) => typeof text === "string") &&
    Array.isArray(record?.fingerprint) &&
    Number.isInteger(record.offset)
  );
}
