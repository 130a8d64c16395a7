/** The bytes of a journal segment. This is a stored format: see docs/delivery.md. */
import { createHash } from "node:crypto";
import fs from "node:fs";
import type { Event } from "../events/event.ts";
import { LineCutter } from "../events/lines.ts";
import { quote, UsageError } from "../events/problems.ts";
import { LineEncoder } from "../events/writer.ts";
import type { Places } from "./cursor.ts";
import { FORMAT_VERSION } from "./state-file.ts";

export const SEGMENT_HEADER = Buffer.from(`decanter journal ${FORMAT_VERSION}\n`);

/** Not valid UTF-8, so no event holds it, and a reader can find the next record after damage. */
const MARK = Buffer.from("ff444aff", "hex");
/** The mark, the payload's length, and its checksum. */
const RECORD_HEADER = 16;

/** A batch of events in a segment. */
export interface JournalRecord {
  /** The place of its last event: how many events the segment holds up to there. */
  readonly last: number;
  /** The cursors that its events arrived with. */
  readonly places: Places;
  readonly events: Event[];
}

const checksum = (payload: Buffer): Buffer => createHash("sha1").update(payload).digest().subarray(0, 8);

/** Makes the bytes of records. They are valid until the next call. */
export function recordEncoder(): (record: JournalRecord) => Buffer {
  const encoder = new LineEncoder();
  return ({ last, places, events }) => {
    const summary = JSON.stringify({ last, places: Object.fromEntries(places) });
    const bytes = encoder.encode([" ".repeat(RECORD_HEADER) + summary, ...events]);
    MARK.copy(bytes);
    bytes.writeUInt32BE(bytes.length - RECORD_HEADER, 4);
    checksum(bytes.subarray(RECORD_HEADER)).copy(bytes, 8);
    return bytes;
  };
}

/** Reads the records of one segment. */
export class SegmentReader {
  position = SEGMENT_HEADER.length;
  readonly #fd: number;
  #buffer = Buffer.alloc(0);

  constructor(file: string) {
    this.#fd = fs.openSync(file, "r");
    const version = /^decanter journal (\d+)\n/.exec(this.#read(0, 32).toString("latin1"))?.[1];
    if (Number(version) > FORMAT_VERSION) {
      this.close();
      throw new UsageError(`${quote(file)} is in format ${version}, of a newer decanter-tools; upgrade this one`);
    }
  }

  /** The next record before byte `end`. "torn" is an unfinished last one; after "damaged", reading goes on behind it. */
  next(end: number): JournalRecord | "torn" | "damaged" | undefined {
    const start = this.position;
    if (start >= end) return undefined;
    const header = Buffer.from(this.#read(start, RECORD_HEADER));
    const isMarked = header.length === RECORD_HEADER && MARK.equals(header.subarray(0, 4));
    const length = isMarked ? header.readUInt32BE(4) : 0;
    const isWhole = isMarked && start + RECORD_HEADER + length <= end;
    const payload = isWhole ? this.#read(start + RECORD_HEADER, length) : undefined;

    if (!payload || !checksum(payload).equals(header.subarray(8))) {
      const rest = this.#read(start + 1, end - start - 1);
      const next = rest.indexOf(MARK);
      this.position = next < 0 ? end : start + 1 + next;
      // A power cut can leave zeros where the last write should be.
      const isUnfinished = (isMarked && !isWhole) || header.length < RECORD_HEADER || !rest.some(Boolean);
      return next < 0 && isUnfinished ? "torn" : "damaged";
    }
    this.position = start + RECORD_HEADER + length;
    const events = new LineCutter({ maxLine: Infinity }).push(payload).texts;
    const { last, places } = JSON.parse(events.shift()!) as { last: number; places: Record<string, number> };
    return { last, places: new Map(Object.entries(places)), events };
  }

  close(): void {
    fs.closeSync(this.#fd);
  }

  #read(position: number, length: number): Buffer {
    if (length > this.#buffer.length) this.#buffer = Buffer.allocUnsafe(Math.max(length, 256 * 1024));
    return this.#buffer.subarray(0, length > 0 ? fs.readSync(this.#fd, this.#buffer, 0, length, position) : 0);
  }
}
