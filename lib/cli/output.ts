import type { Batch } from "../events/event.ts";
import { printLines } from "../events/writer.ts";

/**
 * Writes the batches to stdout, and stops after `most` events. A batch with a commit is written and committed before
 * the next is asked for. Any other is written while the next is being made, which keeps a filter busy.
 */
export async function emit(batches: AsyncIterable<Batch>, most = Infinity): Promise<void> {
  let left = most;
  let writing: Promise<void> | undefined;
  let abandon: (error: unknown) => void;
  // A failed write must end the command even if no further batch comes.
  const abandoned = new Promise<never>((_, reject) => (abandon = reject));

  const writeAll = async (): Promise<void> => {
    for await (const batch of batches) {
      const events = batch.events.length > left ? batch.events.slice(0, left) : batch.events;
      await writing;
      writing = printLines(events);
      if (batch.commit) await writing;
      else writing.catch(abandon);
      batch.commit?.(events.length);
      left -= events.length;
      if (left === 0) return;
    }
  };
  await Promise.race([writeAll().finally(() => writing), abandoned]);
}
