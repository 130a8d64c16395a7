import fs from "node:fs";
import { promisify } from "node:util";
import { escapeControls } from "../events/text.ts";
import { printLines } from "../events/writer.ts";
import { type Appender, type AppenderContext, bodiesOf, MEBIBYTE } from "./appender.ts";
import type { FormatOptions } from "./formats.ts";
import { readableLine } from "./terminal.ts";

/** NDJSON for a program, and unless a format is asked for, readable lines for a person. */
export function stdoutAppender(options: FormatOptions, { format }: AppenderContext): Appender {
  const useColour = !process.env.NO_COLOR && process.env.TERM !== "dumb";
  const forTerminal = (event: string): string =>
    options.format ? format(event).split("\n").map(escapeControls).join("\n") : readableLine(event, useColour);
  const write = process.stdout.isTTY ? forTerminal : format;
  return {
    batchSize: MEBIBYTE / 8,
    encode: ({ event }) => write(event),
    append: (parcels) => printLines(bodiesOf(parcels)),
    sync: async () => (fs.fstatSync(1).isFile() ? promisify(fs.fdatasync)(1) : undefined),
    close() {},
  };
}
