import type { Writable } from "node:stream";
import { codeOf, reasonOf } from "./problems.ts";

/** The reader of our output went away, as `head` does. Commands end quietly on it. */
export class ReaderGone extends Error {
  override name = "ReaderGone";
}

/** Lines as one text, each with its line feed. */
export function joinLines(lines: readonly string[]): string {
  return lines.length > 0 ? `${lines.join("\n")}\n` : "";
}

/** Writes lines with one call, and resolves once the system has taken them: that wait is the backpressure. */
export async function writeLines(output: Writable, lines: readonly string[]): Promise<void> {
  if (lines.length === 0) return;
  // The callback gets the same error; unheard, the event would end the process.
  if (output.listenerCount("error") === 0) output.on("error", () => {});
  try {
    await new Promise<void>((resolve, reject) =>
      output.write(joinLines(lines), (error) => (error ? reject(error) : resolve())),
    );
  } catch (cause) {
    if (codeOf(cause) === "EPIPE" || codeOf(cause) === "ECONNRESET") throw new ReaderGone();
    throw new Error(`cannot write the output: ${reasonOf(cause)}`, { cause });
  }
}
