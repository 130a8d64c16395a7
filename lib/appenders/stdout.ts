import { printLines } from "../events/writer.ts";
import type { Appender } from "./appender.ts";
import { readableLine } from "./terminal.ts";

/** NDJSON for a program, readable lines for a person. */
export function stdoutAppender(): Appender {
  const { stdout, env } = process;
  const useColour = !env.NO_COLOR && env.TERM !== "dumb";
  return {
    append: (events) => printLines(stdout.isTTY ? events.map((event) => readableLine(event, useColour)) : events),
    close: async () => {},
  };
}
