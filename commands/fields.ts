#!/usr/bin/env node
import { CONFIG_OPTION } from "../lib/cli/command.ts";
import { defineFilter } from "../lib/cli/filter.ts";
import { EDIT_OPTIONS } from "../lib/cli/shared-options.ts";
import { editFields } from "../lib/events/edits.ts";
import { mapBatches } from "../lib/events/event.ts";

export default defineFilter(import.meta, {
  summary: "add, rename and remove fields",
  description: [
    "Edits each event in a fixed order, whatever the order of the flags: add, rename, remove. Names are literal " +
      "top-level keys, dots included. Values that no edit touches keep their exact text.",
    "From a .cfg only the fields.* keys are read, so any collector's file will do.",
  ],
  options: { ...EDIT_OPTIONS, config: CONFIG_OPTION },
  examples: {
    "Tag events, and give each an id":
      "decanter-file --path karaf.log --once | decanter-fields --add env=prod --add id=UUID",
    "Rename one field and drop another":
      "decanter-file --path karaf.log --once | decanter-fields --rename line=message --remove hostAddress",
  },
  prepare(values) {
    const edit = editFields(values);
    return (batches) => mapBatches(batches, edit);
  },
});
