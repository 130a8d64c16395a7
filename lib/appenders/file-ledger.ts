import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { advance, type Places } from "../delivery/cursor.ts";
import { Ledger } from "../delivery/ledger.ts";
import { bootId } from "../delivery/lock.ts";
import { type AppenderContext, unsettled } from "./appender.ts";

type StoredPlaces = Record<string, number>;

/** Noted before a write: enough to tell afterwards how far it got. */
interface Intent {
  readonly inode: string;
  readonly start: number;
  readonly length: number;
  /** Hashes of the first and the last bytes. */
  readonly ends: readonly [string, string];
  readonly places: StoredPlaces;
}

/** After an intent comes its outcome, unless a kill came first. */
type Note = Intent | "written";

const SAMPLE = 64;
const MOST_NOTES = 10_000;
const hash = (bytes: Buffer): string => createHash("sha1").update(bytes).digest("hex").slice(0, 12);

/** Remembers which events an output file has beyond the acknowledged ones, so that their replay is not written again. */
export class FileLedger {
  readonly written: Places = new Map();
  readonly #ledger: Ledger<{ boot: string; places: StoredPlaces }, Note>;
  readonly #context: AppenderContext;

  constructor(folder: string, file: string, context: AppenderContext) {
    this.#context = context;
    this.#ledger = new Ledger(folder, `file:${path.resolve(file)}`);
    const { summary, notes } = this.#ledger;
    advance(this.written, Object.entries(summary?.places ?? {}));
    // After a power cut, a note may have reached the disk and its lines not. Repeating them is the lesser harm.
    const isSameBoot = summary?.boot === bootId();
    notes.forEach((note, at) => {
      if (note === "written") return;
      const isWritten =
        (notes[at + 1] === "written" && isSameBoot) || (at >= notes.length - 2 && settle(note, file) && isSameBoot);
      if (isWritten) advance(this.written, Object.entries(note.places));
    });
  }

  get isLong(): boolean {
    return this.#ledger.length > MOST_NOTES;
  }

  /** Runs `write`, which puts `bytes` at the end of the file, with a note before and after. */
  noting({ inode, size }: { inode: bigint; size: number }, bytes: Buffer, places: Places, write: () => void): void {
    const ends = [hash(bytes.subarray(0, SAMPLE)), hash(bytes.subarray(-SAMPLE))] as const;
    this.#ledger.add({
      inode: String(inode),
      start: size,
      length: bytes.length,
      ends,
      places: Object.fromEntries(places),
    });
    write();
    advance(this.written, places);
    this.#ledger.add("written");
  }

  /** Replaces the notes by their sum. The file must be synced first. */
  sumUp(): Promise<void> {
    return this.#ledger.replace({ boot: bootId(), places: Object.fromEntries(unsettled(this.written, this.#context)) });
  }

  close(): void {
    this.#ledger.close();
  }
}

/** Whether a write was completed. If it was cut short, what it left is removed, to be written again whole. */
function settle({ inode, start, length, ends }: Intent, file: string): boolean {
  const folder = path.dirname(file);
  const names = [file, ...(fs.existsSync(folder) ? fs.readdirSync(folder) : []).map((name) => path.join(folder, name))];
  const holder = names.find(
    (name) => String(fs.statSync(name, { bigint: true, throwIfNoEntry: false })?.ino) === inode,
  );
  if (holder === undefined || !fs.statSync(holder).isFile()) return false;

  const fd = fs.openSync(holder, "r+");
  try {
    const sample = Buffer.alloc(Math.min(SAMPLE, length));
    const hashAt = (position: number): string =>
      hash(sample.subarray(0, fs.readSync(fd, sample, 0, sample.length, position)));
    const { size } = fs.fstatSync(fd);
    if (size >= start + length) return hashAt(start) === ends[0] && hashAt(start + length - sample.length) === ends[1];
    // The kernel cuts a write at the end of a page, which can leave less than a sample.
    if (size > start && (size < start + sample.length ? size % 4096 === 0 : hashAt(start) === ends[0]))
      fs.ftruncateSync(fd, start);
    return false;
  } finally {
    fs.closeSync(fd);
  }
}
