import { editFields } from "../events/edits.ts";
import { createEnvelope, type Envelope } from "../events/envelope.ts";
import { type Batch, CURSOR, mapBatches, TIMESTAMP, TOPIC } from "../events/event.ts";
import { isSecretName, maskCredentials } from "../events/text.ts";
import { type Command, CONFIG_OPTION, type Context, defineCommand, type Manual, shortNameOf } from "./command.ts";
import { word } from "./kinds.ts";
import { type OptionTable, unknownKeys, type Values } from "./options.ts";
import { emit } from "./output.ts";
import { EDIT_OPTIONS } from "./shared-options.ts";

const COLLECTOR_OPTIONS = {
  config: CONFIG_OPTION,
  type: { kind: word(), keys: ["type"], help: "The events' type" },
  eventTopics: { kind: word("TOPIC"), keys: [TOPIC], help: "The events' topic, by which appenders choose them" },
  ...EDIT_OPTIONS,
} as const;

type CollectorValues<Table extends OptionTable> = Values<Table> & Values<typeof COLLECTOR_OPTIONS>;

export interface CollectorDefinition<Table extends OptionTable> extends Manual {
  /** Rows named as the shared ones replace them. A row `count` stops the command after that many events. */
  readonly options: Table;
  /** The type and topic of the events, where they are not the command's name and `decanter/collect/NAME`. */
  origin?(values: CollectorValues<Table>): { type: string; topic: string };
  collect(values: CollectorValues<Table>, context: Context & { readonly envelope: Envelope }): AsyncIterable<Batch>;
}

/** A command that writes the events of a source. The envelope, field edits and output are done for it. */
export function defineCollector<const Table extends OptionTable>(
  module: ImportMeta,
  definition: CollectorDefinition<Table>,
): Command {
  const options = { ...definition.options, ...COLLECTOR_OPTIONS, ...definition.options };
  return defineCommand<OptionTable>(module, {
    ...definition,
    role: "collector",
    options,
    async run(untyped, context) {
      const values = untyped as CollectorValues<Table> & { count?: number };
      const source = shortNameOf(module);
      const origin = definition.origin?.(values) ?? {
        type: values.type ?? source,
        topic: values.eventTopics ?? `decanter/collect/${source}`,
      };
      const edit = editFields(values);
      const envelope = await createEnvelope({ ...origin, extra: configuredFields(options, context) });
      await emit(mapBatches(definition.collect(values, { ...context, envelope }), edit), values.count);
    },
  });
}

/** Settings of Karaf and its scheduler. */
const CONTAINER_KEY =
  /^(?:scheduler\.|felix\.|component\.(?:id|name)$|service\.(?:pid|factoryPid)$|decanter\.collector\.name$)/;

/** The unknown keys of a `.cfg`, which Decanter turns into fields. Unlike Decanter, we keep secrets out. */
function configuredFields(options: OptionTable, { config, report }: Context): Record<string, string> {
  if (!config) return {};
  const fields = new Map(config.karafName ? [["karafName", config.karafName]] : []);
  for (const { key, value, line } of unknownKeys(options, config)) {
    if (isSecretName(key))
      report.warn(`${config.file}, line ${line}: ${key} looks like a secret, and is left out of the events`);
    else if (!CONTAINER_KEY.test(key) && key !== CURSOR && key !== TIMESTAMP)
      fields.set(key, maskCredentials(String(value)));
  }
  return Object.fromEntries(fields);
}
