import type { Entry, Places } from "../delivery/cursor.ts";
import { type Event, TIMESTAMP } from "../events/event.ts";
import { fieldsOf, textOf } from "../events/json.ts";
import type { Reporter } from "../events/problems.ts";

/** An event on its way to one destination. */
export interface Parcel extends Entry {
  /** What `encode` made of it. */
  readonly body: string;
}

/** A parcel that was not taken, while others beside it were. */
export interface Setback {
  readonly parcel: Parcel;
  readonly reason: string;
  /** Whether trying again is of no use. */
  readonly isFinal: boolean;
}

/** Nothing was stored, because of what was sent. The parcels are halved until the one to blame is alone. */
export class Refusal extends Error {}

/** The destination is there, and asks for a pause. */
export class Busy extends Error {
  readonly pause: number | undefined;

  constructor(message: string, pause: number | undefined) {
    super(message);
    this.pause = pause;
  }
}

/** A destination of `decanter-dispatch`. Batching, retries and acknowledgement are done for it. */
export interface Appender {
  /** How many characters of bodies one call of `append` should get, at most. */
  readonly batchSize: number;
  /** Set if `append` takes a single parcel. */
  readonly isOneByOne?: boolean;
  /** Runs as events arrive, while earlier ones are in flight. A retry sends the same body. */
  encode(entry: Entry): string;
  /** Resolves once the destination has the parcels. Any error but a `Refusal` means that they are all sent again. */
  append(parcels: readonly Parcel[]): Promise<readonly Setback[] | void>;
  /** Makes durable what has been appended, where `append` does not. */
  sync?(): Promise<void>;
  close(): Promise<void> | void;
}

export interface AppenderContext {
  readonly report: Reporter;
  /** The `--ack` folder. */
  readonly ack: string | undefined;
  /** Whether events up to a place are acknowledged, and so will not come again. */
  readonly isSettled: (stream: string, place: number) => boolean;
  /** Writes an event in the destination's format. */
  readonly format: (event: Event) => string;
  /** An idempotency key: the cursor, or else one that holds for the retries of this run. */
  readonly keyOf: (entry: Entry) => string;
}

export const MEBIBYTE = 1024 * 1024;

export const bodiesOf = (parcels: readonly Parcel[]): string[] => parcels.map(({ body }) => body);

/** The places that may still come again. */
export const unsettled = (places: Places, { isSettled }: Pick<AppenderContext, "isSettled">): Places =>
  new Map([...places].filter(([stream, place]) => !isSettled(stream, place)));

/** An event's `@timestamp` in milliseconds, or the present. */
export function timeOf(event: Event): number {
  const text =
    event.startsWith(`{"${TIMESTAMP}":"`) && event[39] === '"'
      ? event.slice(15, 39)
      : textOf(fieldsOf(event).get(TIMESTAMP) ?? "");
  const time = /^\d{4}-/.test(text) ? Date.parse(text) : NaN;
  return Number.isNaN(time) ? Date.now() : time;
}
