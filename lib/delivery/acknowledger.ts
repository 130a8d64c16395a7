import path from "node:path";
import type { Event } from "../events/event.ts";
import { quote, type Reporter } from "../events/problems.ts";
import { advance, cursorTaker, type Entry, type Places, sourceOf } from "./cursor.ts";
import { whileDiskIsFull } from "./full-disk.ts";
import { type Acknowledged, isAcknowledged, type SourceState } from "./source.ts";
import { readState, StateFile } from "./state-file.ts";

/** The receiving side of an `--ack` folder: it takes the cursors off events, and records those that are delivered. */
export class Acknowledger {
  /** How many events were skipped because their cursor had come before. */
  repeats = 0;
  /** What is recorded in the folder, for the streams that their sources still know. */
  readonly #recorded: Places = new Map();
  readonly #folder: string;
  readonly #report: Reporter;
  readonly #takeCursor = cursorTaker();
  /** For each source met: its file, or null if the source does not use this folder. */
  readonly #files = new Map<string, StateFile<Acknowledged> | null>();
  readonly #seen: Places = new Map();
  /** The streams that have had an event accepted in this run. */
  readonly #flowing = new Set<string>();

  constructor(folder: string, report: Reporter) {
    this.#folder = folder;
    this.#report = report;
  }

  /** Takes note of places that were delivered by other means, such as an earlier run's journal. */
  assume(places: Places): void {
    advance(this.#seen, places);
  }

  /** Gives the events that are new, apart from their cursors. */
  receive(events: readonly Event[]): Entry[] {
    const entries: Entry[] = [];
    let [stream, furthest, hasAccepted] = ["", -1, false];
    const leaveStream = (): void => {
      if (!hasAccepted) return;
      this.#seen.set(stream, furthest);
      this.#flowing.add(stream);
    };
    for (const event of events) {
      const entry = this.#takeCursor(event);
      const { cursor } = entry;
      if (cursor && cursor.stream !== stream) {
        leaveStream();
        this.#fileOf(sourceOf((stream = cursor.stream)));
        [furthest, hasAccepted] = [this.#seen.get(stream) ?? -1, false];
      }
      if (cursor && cursor.place <= furthest) {
        this.#skip(hasAccepted || this.#flowing.has(stream));
        continue;
      }
      if (cursor) [furthest, hasAccepted] = [cursor.place, true];
      entries.push(entry);
    }
    leaveStream();
    return entries;
  }

  /** Calls must not overlap. */
  async record(places: Places): Promise<void> {
    const sources = new Set([...places.keys()].map(sourceOf));
    for (const source of sources) this.#fileOf(source);
    const all = advance(new Map(this.#recorded), places);
    for (const source of sources) {
      const live = new Set(this.#stateOf(source)?.streams);
      const own = [...all].filter(([stream]) => sourceOf(stream) === source);
      const file = this.#fileOf(source);
      if (!file) continue;
      await whileDiskIsFull(
        () => file.write({ places: Object.fromEntries(own.filter(([stream]) => live.has(stream))) }),
        this.#report,
      );
      for (const [stream, place] of own) {
        if (live.has(stream)) this.#recorded.set(stream, place);
        else this.#recorded.delete(stream);
      }
    }
  }

  /** Whether a stream's events up to a place cannot come again: they are acknowledged, or the source has forgotten them. */
  isSettled(stream: string, place: number): boolean {
    const source = sourceOf(stream);
    const recorded =
      this.#recorded.get(stream) ??
      readState(path.join(this.#folder, `${source}.ack.json`), isAcknowledged)?.places[stream];
    return recorded === undefined ? !this.#stateOf(source)?.streams.includes(stream) : place <= recorded;
  }

  close(): void {
    for (const file of this.#files.values()) file?.close();
  }

  #skip(isBackwards: boolean): void {
    this.repeats++;
    if (!isBackwards) return;
    const causes = "its collector was restarted, or a filter reorders or multiplies events";
    this.#report.warn(`skipping an event whose cursor has come before: ${causes}`, "events came again");
  }

  #stateOf(source: string): SourceState | undefined {
    return readState<SourceState>(path.join(this.#folder, `${source}.json`), ({ streams }) => Array.isArray(streams));
  }

  #fileOf(source: string): StateFile<Acknowledged> | null {
    if (this.#files.has(source)) return this.#files.get(source)!;
    const file = this.#stateOf(source) ? new StateFile<Acknowledged>(this.#folder, `${source}.ack`) : null;
    this.#files.set(source, file);
    if (!file)
      this.#report.warn(
        `cursors come from ${source}, which does not use ${quote(this.#folder)}; give both ends the same --ack folder`,
      );
    const places = Object.entries(file?.read(isAcknowledged)?.places ?? {});
    advance(this.#recorded, places);
    advance(this.#seen, places);
    return file;
  }
}
