/** One event: the text of a valid JSON object, on one line. */
export type Event = string;

/** Events that travel together. A stage handles a whole batch at a time, and asks for the next when it is done. */
export interface Batch {
  /** May be empty, when a source has only moved on. */
  readonly events: Event[];
  /** Tells the source that the first `count` events, and all earlier batches, have been written. */
  readonly commit?: ((count: number) => void) | undefined;
}

/** The field that carries a source's place from a collector to `decanter-dispatch`. Collected data cannot set it. */
export const CURSOR = "@cursor";

export const TIMESTAMP = "@timestamp";
export const TOPIC = "event.topics";
export const PARSE_ERROR = "parse.error";

/** Applies `step` to the events of each batch. The step must give one event for each that it takes, if the source commits. */
export async function* mapBatches(
  batches: AsyncIterable<Batch>,
  step: (events: Event[]) => Event[],
): AsyncGenerator<Batch> {
  for await (const { events, commit } of batches) yield { events: step(events), commit };
}

let formattedSecond = NaN;
let formattedPrefix = "";

/** `@timestamp`'s form of an instant. Neighbouring events mostly share their second, so that part is kept. */
export function formatTimestamp(milliseconds: number): string {
  const second = Math.floor(milliseconds / 1000);
  if (second !== formattedSecond) {
    formattedPrefix = new Date(second * 1000).toISOString().slice(0, -4);
    formattedSecond = second;
  }
  return `${formattedPrefix}${String(milliseconds - second * 1000).padStart(3, "0")}Z`;
}
