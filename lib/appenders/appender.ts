import type { Event } from "../events/event.ts";

/** A destination of `decanter-dispatch`. */
export interface Appender {
  /** Resolves once the destination has the events. */
  append(events: readonly Event[]): Promise<void>;
  close(): Promise<void>;
}
