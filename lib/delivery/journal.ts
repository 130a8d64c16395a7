import fs from "node:fs";
import fsp from "node:fs/promises";
import path from "node:path";
import { setTimeout } from "node:timers/promises";
import type { Event } from "../events/event.ts";
import { quote, type Reporter } from "../events/problems.ts";
import { advance, newStreamId, type Places } from "./cursor.ts";
import { isDiskFull, whileDiskIsFull } from "./full-disk.ts";
import { recordEncoder, SEGMENT_HEADER, SegmentReader } from "./segment.ts";
import { Source, type SourceState } from "./source.ts";
import { syncFolder } from "./state-file.ts";

/** A segment is a stream of its own, and a later run never appends to it, so no cursor is ever given to two events. */
export interface Segment {
  readonly stream: string;
  readonly file: string;
  size: number;
  /** How much of it is surely on disk. Only that is passed on. */
  durable: number;
  /** The place of its last event. */
  last: number;
  /** The cursors that its events arrived with. */
  readonly places: Places;
  isDamaged: boolean;
}

const LARGEST_SEGMENT = 16 * 1024 * 1024;
/** Left free, since freeing anything takes an acknowledgement, and that needs a little space. */
const DISK_RESERVE = 256 * 1024;
const WORTH_FREEING = 64 * 1024;
const WAIT_FOR_ROOM = 50;

/** The segments of a journal on disk: appending, syncing and freeing. */
export class Journal {
  /** Oldest first. */
  readonly segments: Segment[] = [];
  readonly source: Source<SourceState>;
  readonly #folder: string;
  readonly #name: string;
  readonly #maxSize: number;
  readonly #report: Reporter;
  readonly #encode = recordEncoder();
  /** The segment being appended to. */
  #active: { segment: Segment; handle: fsp.FileHandle } | undefined;
  #sequence = 0;
  #syncing = Promise.resolve();
  #isAppending = false;
  /** The ending of a segment that `retire` began, which an append must wait for. */
  #retiring = Promise.resolve();

  constructor(folder: string, name: string, maxSize: number, report: Reporter) {
    this.source = new Source(folder, name);
    [this.#folder, this.#name, this.#maxSize, this.#report] = [folder, name, maxSize, report];
  }

  /** Finds the segments of earlier runs. */
  async recover(): Promise<void> {
    this.source.read(({ streams }) => Array.isArray(streams));
    for (const name of fs.readdirSync(this.#folder).sort()) {
      const [, owner, sequence, id] = /^(.*)\.(\d{12})\.([\w-]+)\.segment$/.exec(name) ?? [];
      if (owner !== this.#name) continue;
      this.#sequence = Number(sequence);
      const file = path.join(this.#folder, name);
      const { size } = fs.statSync(file);
      const segment = {
        stream: this.source.stream(id!),
        file,
        size,
        durable: size,
        last: 0,
        places: new Map(),
        isDamaged: false,
      };
      this.segments.push(segment);
      this.#survey(segment);
      // A killed run may have left it in the page cache alone.
      const handle = await fsp.open(file, "r+");
      await handle.datasync().finally(() => handle.close());
    }
    await whileDiskIsFull(() => this.#saveStreams(), this.#report);
  }

  #survey(segment: Segment): void {
    const reader = new SegmentReader(segment.file);
    for (let record; (record = reader.next(segment.size));) {
      if (typeof record === "string") continue;
      segment.last = record.last;
      advance(segment.places, record.places);
    }
    reader.close();
  }

  isActive(segment: Segment): boolean {
    return segment === this.#active?.segment;
  }

  /** Appends a batch, once there is room. `makeRoom` is called while there is none. */
  async append(events: Event[], places: Places, makeRoom: () => void): Promise<void> {
    this.#isAppending = true;
    await this.#retiring;
    const largest = Math.min(LARGEST_SEGMENT, this.#maxSize / 4);
    if (this.#active && this.#active.segment.size >= largest) await this.seal();
    for (let waited = 0; ; waited += WAIT_FOR_ROOM) {
      const obstacle = await this.#tryAppend(events, places);
      if (!obstacle) break;
      // A journal at its limit behind a working destination is no news.
      if (waited === 1000)
        this.#report.warn(
          `${obstacle}; the input waits until events are acknowledged or space is freed`,
          "waits for room",
        );
      await this.seal();
      makeRoom();
      await setTimeout(WAIT_FOR_ROOM);
    }
    this.#isAppending = false;
  }

  async #tryAppend(events: Event[], places: Places): Promise<string | undefined> {
    const last = (this.#active?.segment.last ?? 0) + events.length;
    const bytes = this.#encode({ last, places, events });
    const used = this.segments.reduce((sum, { size }) => sum + size, 0);
    if (used > 0 && used + bytes.length > this.#maxSize)
      return `the journal holds ${used} bytes, which is its limit (--max-size)`;
    const diskFull = `the disk of ${quote(this.#folder)} is full`;
    const { bavail, bsize } = fs.statfsSync(this.#folder);
    if (bavail * bsize < bytes.length + DISK_RESERVE) return diskFull;

    try {
      const { segment, handle } = this.#active ?? (await this.#startSegment());
      for (let written = 0; written < bytes.length;) {
        written += fs.writeSync(handle.fd, bytes, written, bytes.length - written, segment.size + written);
      }
      segment.size += bytes.length;
      segment.last = last;
      advance(segment.places, places);
      return undefined;
    } catch (error) {
      if (!isDiskFull(error)) throw error;
      await this.#active?.handle.truncate(this.#active.segment.size);
      return diskFull;
    }
  }

  async #startSegment(): Promise<{ segment: Segment; handle: fsp.FileHandle }> {
    const id = newStreamId();
    const file = path.join(this.#folder, `${this.#name}.${String(++this.#sequence).padStart(12, "0")}.${id}.segment`);
    const stream = this.source.stream(id);
    await this.#saveStreams(stream);
    const handle = await fsp.open(file, "wx", 0o600);
    try {
      await handle.write(SEGMENT_HEADER, 0, SEGMENT_HEADER.length, 0);
      await syncFolder(this.#folder);
    } catch (error) {
      await handle.close();
      await fsp.rm(file);
      throw error;
    }
    const segment = {
      stream,
      file,
      size: SEGMENT_HEADER.length,
      durable: 0,
      last: 0,
      places: new Map(),
      isDamaged: false,
    };
    this.segments.push(segment);
    return (this.#active = { segment, handle });
  }

  #saveStreams(...more: string[]): Promise<void> {
    return this.source.write({ streams: [...this.segments.map(({ stream }) => stream), ...more] });
  }

  /** Makes everything appended so far durable. */
  sync(): Promise<void> {
    return (this.#syncing = this.#syncing.then(async () => {
      if (!this.#active) return;
      const { segment, handle } = this.#active;
      const { size } = segment;
      if (size > segment.durable) await handle.datasync();
      segment.durable = size;
    }));
  }

  /** Ends the active segment, so that it can be freed. Not to be called during an append. */
  async seal(): Promise<void> {
    await this.sync();
    const handle = this.#active?.handle;
    this.#active = undefined;
    await handle?.close();
  }

  /** Ends the active segment if it is wholly acknowledged, or a quiet journal would keep it until it was full. */
  retire(): Promise<void> {
    const segment = this.#active?.segment;
    const isSpent =
      segment && segment.size >= WORTH_FREEING && this.source.acknowledged().get(segment.stream) === segment.last;
    return isSpent && !this.#isAppending ? (this.#retiring = this.seal()) : this.#retiring;
  }

  /** Deletes the ended segments that are acknowledged, from the oldest, as far as `mayFree` agrees. */
  free(mayFree: (segment: Segment) => boolean): void {
    const acknowledged = this.source.acknowledged();
    const newest = this.segments.findLastIndex(({ stream }) => acknowledged.has(stream));
    for (const [at, segment] of [...this.segments].entries()) {
      // An acknowledgement covers all earlier segments, whose last events a filter may have dropped.
      const isDone = at < newest || segment.last <= (acknowledged.get(segment.stream) ?? 0);
      if (!isDone || this.isActive(segment) || !mayFree(segment)) return;
      if (segment.isDamaged) fs.renameSync(segment.file, `${segment.file}.damaged`);
      else fs.rmSync(segment.file);
      this.segments.shift();
    }
  }

  async close(): Promise<void> {
    await this.seal().finally(this.source.close);
  }
}
