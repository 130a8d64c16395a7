import { fileURLToPath } from "node:url";
import type { Batch } from "../events/event.ts";
import { quote, UsageError } from "../events/problems.ts";
import type { Appender } from "./appender.ts";
import { fileAppender } from "./file.ts";
import { stdoutAppender } from "./stdout.ts";

/** Checks an address, and gives what opens it. */
function openerFor(address: string): () => Appender {
  if (address === "-") return stdoutAppender;
  if (/^file:./.test(address))
    return () => fileAppender(address.startsWith("file:///") ? fileURLToPath(address) : address.slice(5));
  throw new UsageError(`unknown destination ${quote(address)}; give - or file:PATH`);
}

/** Delivers every event to every destination. */
export async function dispatch(batches: AsyncIterable<Batch>, addresses: readonly string[]): Promise<void> {
  const appenders = [...new Set(addresses)].map(openerFor).map((open) => open());
  try {
    for await (const { events, commit } of batches) {
      await Promise.all(appenders.map((appender) => appender.append(events)));
      commit?.(events.length);
    }
  } finally {
    await Promise.all(appenders.map((appender) => appender.close()));
  }
}
