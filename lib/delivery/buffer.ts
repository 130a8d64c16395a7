import { setImmediate, setTimeout } from "node:timers/promises";
import type { Batch } from "../events/event.ts";
import { processWarnings, quote, type Reporter } from "../events/problems.ts";
import { Acknowledger } from "./acknowledger.ts";
import { advance, cursorEnding, type Places, placesOf } from "./cursor.ts";
import { Journal, type Segment } from "./journal.ts";
import { Changes, PacedTask } from "./paced.ts";
import { SegmentReader } from "./segment.ts";

export interface BufferOptions {
  /** The `--ack` folder. */
  readonly ack: string;
  /** Tells this journal from others in the folder. */
  readonly name?: string | undefined;
  /** In bytes. */
  readonly maxSize?: number | undefined;
  readonly report?: Reporter | undefined;
}

/** In milliseconds. */
const SYNC_PAUSE = 2;
const ACKNOWLEDGE_PAUSE = 100;
const FREE_INTERVAL = 250;
const LAST_WAIT = 1000;

/**
 * Passes events through a journal on disk, from which they come again until they are acknowledged. A batch is
 * committed, and its cursors are acknowledged, once the disk has it: a source that cannot replay answers its sender then.
 */
export function buffer(batches: AsyncIterable<Batch>, options: BufferOptions): AsyncGenerator<Batch> {
  return new JournalStage(options).run(batches);
}

class JournalStage {
  readonly #report: Reporter;
  readonly #journal: Journal;
  readonly #upstream: Acknowledger;
  readonly #changes = new Changes();
  readonly #syncing: PacedTask;
  readonly #acknowledging: PacedTask;
  /** Batches that are written and wait for the disk. */
  #unsynced: { places: Places; commit(): void }[] = [];
  /** Upstream cursors that are on disk here and not yet acknowledged. */
  #owed: Places = new Map();
  /** The segments whose upstream cursors are all acknowledged. Until then they are the only proof of what came in. */
  readonly #told = new WeakSet<Segment>();
  /** The segments that have been passed on in full. */
  readonly #emitted = new WeakSet<Segment>();
  #hasInputEnded = false;
  #isClosed = false;
  #failure: { error: unknown } | undefined;

  constructor({ ack, name = "buffer", maxSize = 1024 ** 3, report = processWarnings }: BufferOptions) {
    this.#report = report;
    this.#journal = new Journal(ack, name, maxSize, report);
    this.#upstream = new Acknowledger(ack, report);
    this.#syncing = new PacedTask(() => this.#sync(), SYNC_PAUSE, this.#fail);
    this.#acknowledging = new PacedTask(() => this.#acknowledge(), ACKNOWLEDGE_PAUSE, this.#fail);
  }

  readonly #fail = (error: unknown): void => {
    this.#failure ??= { error };
    this.#changes.announce();
  };

  async *run(batches: AsyncIterable<Batch>): AsyncGenerator<Batch> {
    let freeing: NodeJS.Timeout | undefined;
    try {
      await this.#journal.recover();
      // A kill may have come between journaling events and acknowledging them. Their replay is then skipped.
      for (const { places } of this.#journal.segments) advance(this.#owed, places);
      this.#upstream.assume(this.#owed);
      await this.#acknowledge();

      freeing = setInterval(() => void this.#tidy().catch(this.#fail), FREE_INTERVAL);
      this.#takeIn(batches).catch(this.#fail);
      yield* this.#passOn();
      await this.#awaitLastAcknowledgement();
      if (this.#failure) throw this.#failure.error;
    } finally {
      this.#isClosed = true;
      clearInterval(freeing);
      await this.#syncing.finish();
      await this.#acknowledging.finish();
      this.#upstream.close();
      await this.#journal.close();
    }
  }

  async #takeIn(batches: AsyncIterable<Batch>): Promise<void> {
    const makeRoom = (): void => {
      if (this.#isClosed) throw new Error("the journal is closed");
      this.#changes.announce();
      this.#free();
    };
    for await (const { events, commit } of batches) {
      if (this.#isClosed) return;
      const entries = this.#upstream.receive(events);
      const places = placesOf(entries);
      if (entries.length > 0)
        await this.#journal.append(
          entries.map(({ event }) => event),
          places,
          makeRoom,
        );
      this.#unsynced.push({ places, commit: () => commit?.(events.length) });
      this.#syncing.request();
    }
    await this.#syncing.finish();
    await this.#journal.seal();
    this.#hasInputEnded = true;
    this.#changes.announce();
  }

  async #sync(): Promise<void> {
    const batches = this.#unsynced.splice(0);
    await this.#journal.sync();
    for (const batch of batches) {
      advance(this.#owed, batch.places);
      batch.commit();
    }
    if (this.#owed.size > 0) this.#acknowledging.request();
    this.#changes.announce();
  }

  async #acknowledge(): Promise<void> {
    const places = this.#owed;
    const sealed = this.#journal.segments.filter((segment) => !this.#journal.isActive(segment));
    this.#owed = new Map();
    for (const segment of sealed) if (!this.#told.has(segment)) advance(places, segment.places);
    await this.#upstream.record(places);
    for (const segment of sealed) this.#told.add(segment);
  }

  async #tidy(): Promise<void> {
    await this.#journal.retire();
    this.#changes.announce();
    if (!this.#isClosed) this.#free();
  }

  #free(): void {
    const isTold = (segment: Segment): boolean => {
      if (!this.#told.has(segment)) this.#acknowledging.request();
      return this.#told.has(segment);
    };
    try {
      this.#journal.free((segment) => this.#emitted.has(segment) && isTold(segment));
    } catch (error) {
      this.#fail(error);
    }
  }

  async *#passOn(): AsyncGenerator<Batch> {
    const acknowledged = this.#journal.source.acknowledged();
    const { segments } = this.#journal;
    const newest = segments.findLastIndex(({ stream }) => acknowledged.has(stream));
    for (const segment of segments.slice(0, Math.max(0, newest))) this.#emitted.add(segment);
    for (;;) {
      const segment = segments.find((each) => !this.#emitted.has(each));
      if (segment) yield* this.#read(segment, acknowledged.get(segment.stream) ?? 0);
      else if (this.#hasInputEnded) return;
      else await this.#nextChange();
    }
  }

  async *#read(segment: Segment, after: number): AsyncGenerator<Batch> {
    const reader = new SegmentReader(segment.file);
    const ending = cursorEnding(segment.stream);
    try {
      for (;;) {
        const start = reader.position;
        const record = reader.next(segment.durable);
        if (!record && !this.#journal.isActive(segment)) break;
        if (!record) await this.#nextChange();
        else if (record === "torn")
          this.#report.warn(
            `${quote(segment.file)} ends in a write that a crash cut short, which was never acknowledged`,
            "writes were cut short",
          );
        else if (record === "damaged") {
          segment.isDamaged = true;
          this.#report.fail(
            `${quote(segment.file)} is damaged from byte ${start} to ${reader.position}; those events are skipped, and the file will be kept as .damaged`,
            "records were damaged",
          );
        } else if (record.last > after) {
          const first = record.last - record.events.length + 1;
          const events = record.events.map((event, at) => stamp(event, ending(first + at)));
          yield { events: first > after ? events : events.slice(after + 1 - first) };
          // Writing to a file does not wait, and the input needs its turn.
          await setImmediate();
        }
      }
      this.#emitted.add(segment);
    } finally {
      reader.close();
    }
  }

  async #nextChange(): Promise<void> {
    if (!this.#failure) await this.#changes.next();
    if (this.#failure) throw this.#failure.error;
  }

  /** The last events are acknowledged a moment after they leave. Without this wait their space would be held until the next run. */
  async #awaitLastAcknowledgement(): Promise<void> {
    for (let waited = 0; waited < LAST_WAIT; waited += 20) {
      this.#free();
      if (this.#journal.segments.length === 0) return;
      await setTimeout(20);
    }
  }
}

function stamp(event: string, ending: string): string {
  return event.includes('"') ? event.slice(0, -1) + ending : `{${ending.slice(1)}`;
}
