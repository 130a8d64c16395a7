import type { Batch } from "../events/event.ts";
import { type Command, type Context, defineCommand, type Manual } from "./command.ts";
import { type InputValues, openInput } from "./input.ts";
import type { OptionTable, Values } from "./options.ts";
import { emit } from "./output.ts";
import { INPUT_OPTIONS } from "./shared-options.ts";

export type Stage = (batches: AsyncIterable<Batch>) => AsyncIterable<Batch>;

export interface FilterDefinition<Table extends OptionTable> extends Manual {
  readonly options: Table;
  /** Checks the values, before any input is read, and gives the stage that does the work. */
  prepare(values: Values<Table> & InputValues, context: Context): Stage | Promise<Stage>;
}

/** A command that reads events and writes events. */
export function defineFilter<const Table extends OptionTable>(
  module: ImportMeta,
  definition: FilterDefinition<Table>,
): Command {
  return defineCommand<OptionTable>(module, {
    ...definition,
    role: "filter",
    options: { ...definition.options, ...INPUT_OPTIONS },
    async run(untyped, context) {
      const values = untyped as Values<Table> & InputValues;
      const stage = await definition.prepare(values, context);
      await emit(stage(openInput(values, context)));
    },
  });
}
