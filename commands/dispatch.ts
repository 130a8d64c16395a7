#!/usr/bin/env node
import { dispatch } from "../lib/appenders/index.ts";
import { defineCommand } from "../lib/cli/command.ts";
import { openInput } from "../lib/cli/input.ts";
import { name } from "../lib/cli/kinds.ts";
import { INPUT_OPTIONS } from "../lib/cli/shared-options.ts";

export default defineCommand(import.meta, {
  role: "sink",
  summary: "deliver events to their destinations",
  description: [
    "Ends a pipe. With no destination it writes to stdout: NDJSON into a pipe or file, and on a terminal one " +
      "readable line for each event, in colour unless NO_COLOR is set.",
  ],
  glossaries: { Destinations: { "-": "stdout", "file:PATH": "Appends NDJSON to a file" } },
  options: {
    to: { kind: name("URL"), repeatable: true, default: "-", help: "A destination" },
    ...INPUT_OPTIONS,
  },
  examples: {
    "Show events, and keep them in a file too":
      "decanter-file --path karaf.log --once | decanter-dispatch --to - --to file:events.ndjson",
    "Merge two pipes": "decanter-dispatch --input <(decanter-file --path karaf.log --once) --input <(echo hello)",
  },
  run: (values, context) => dispatch(openInput(values, context), values.to),
});
