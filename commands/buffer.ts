#!/usr/bin/env node
import { defineFilter } from "../lib/cli/filter.ts";
import { size } from "../lib/cli/kinds.ts";
import { ACK_OPTION } from "../lib/cli/shared-options.ts";
import { buffer } from "../lib/delivery/buffer.ts";
import { quote } from "../lib/events/problems.ts";

function readName(text: string): string {
  if (!/^[\w-]{1,40}$/.test(text)) throw new Error(`${quote(text)} is not up to 40 letters, digits, - and _`);
  return `buffer-${text}`;
}

export default defineFilter(import.meta, {
  summary: "keep events on disk until they are delivered",
  description: [
    "Writes its input to a journal in the --ack folder, and passes it on with cursors. What decanter-dispatch has not " +
      "acknowledged comes again at the next start. Put it behind a source that cannot be read twice, or whose files " +
      "may be deleted during an outage.",
    "The input goes on while the output waits, until the journal or the disk is full. Then the input waits too.",
  ],
  sections: {
    Delivery: [
      "An event leaves only once it is on disk. Events that came with a cursor are acknowledged to their collector at " +
        "that moment, and are journaled once even if it replays them. Without a cursor, a kill loses what was still " +
        "in the pipe before this command.",
      "Records are checksummed. An unfinished last one is skipped; a damaged one is reported, and the exit is 1.",
      "Space is freed up to the last acknowledged event. A filter that drops nearly everything belongs before this command.",
    ],
  },
  options: {
    ack: { ...ACK_OPTION, required: true },
    maxSize: { kind: size(), default: "1GiB", help: "When the journal is this large, the input waits" },
    name: { kind: { placeholder: "NAME", read: readName }, help: "Tells this journal from others in the same folder" },
  },
  examples: {
    "Journal the output of a program": "seq 3 | decanter-buffer --ack acks | decanter-dispatch --ack acks",
    "Deliver what an earlier run left, after one more line":
      "echo again | decanter-buffer --ack acks --max-size 10GiB | decanter-dispatch --ack acks",
  },
  prepare:
    (values, { report }) =>
    (batches) =>
      buffer(batches, { ...values, report }),
});
