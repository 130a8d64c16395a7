import type { Batch } from "../events/event.ts";
import { writeLines } from "../events/writer.ts";

/** Writes each batch to stdout, commits it, and only then asks for the next. Stops after `most` events. */
export async function emit(batches: AsyncIterable<Batch>, most = Infinity): Promise<void> {
  let left = most;
  for await (const batch of batches) {
    const events = batch.events.length > left ? batch.events.slice(0, left) : batch.events;
    await writeLines(process.stdout, events);
    batch.commit?.(events.length);
    left -= events.length;
    if (left === 0) return;
  }
}
