/** What `decanter-parse`, and `decanter-file` with a `parser.target`, need to set up a parser. */
import fs from "node:fs";
import path from "node:path";
import { list, text, toggle } from "../../lib/cli/kinds.ts";
import { type Flags, resolveOptions, spelling } from "../../lib/cli/options.ts";
import { didYouMean } from "../../lib/cli/suggest.ts";
import type { Event } from "../../lib/events/event.ts";
import { quote, type Reporter, UsageError } from "../../lib/events/problems.ts";
import type { KarafConfig } from "../../lib/java/karaf-config.ts";
import { createParser, isParserName, PARSER_NAMES } from "../../lib/parsers/index.ts";
import type { ParseOptions } from "../../lib/parsers/stage.ts";

/** Each help text starts with the parsers that read the option, and `chooseParser` holds users to that. */
export const PARSER_OPTIONS = {
  separator: { kind: text(), help: "split, csv: the text between values, if not a comma; \\t is a tab" },
  separatorRegex: { kind: text("REGEX"), keys: ["separator"], help: "split: a Java regular expression between values" },
  keys: {
    kind: list,
    keys: ["keys"],
    help: "split, regex, csv: the names of the values; in split the last takes the rest of the line",
  },
  useDefaultKey: {
    kind: toggle,
    keys: ["useDefaultKey"],
    help: "split: use key-0, key-1, … when values and keys differ in number",
  },
  trim: { kind: toggle, help: "split, csv: cut the blanks around each value" },
  regex: { kind: text("REGEX"), keys: ["regex"], help: "regex: a Java regular expression" },
  header: { kind: toggle, help: "csv: the first line of each file names the columns" },
  layout: { kind: text("PATTERN"), help: "log4j, karaf: the pattern of the log's appender" },
} as const;

/** The parser that a command line asks for, by its argument or by the name of its `.cfg`. */
export function chooseParser(flags: Flags, config: KarafConfig | undefined): string {
  const name = flags.parser?.[0] ?? /\.parser\.(\w+)\.cfg$/.exec(config?.file ?? "")?.[1];
  const choices = `${PARSER_NAMES.join(", ")}, or the path of a module`;
  if (name === undefined) throw new UsageError(`name a parser: ${choices}`);
  if (!isParserName(name) && !/[/.]/.test(name)) {
    throw new UsageError(`unknown parser ${quote(name)}${didYouMean(name, PARSER_NAMES) || `; give ${choices}`}`);
  }
  for (const [flag, option] of Object.entries(PARSER_OPTIONS)) {
    const readers = option.help.split(":")[0]!;
    if (flags[flag] && !readers.split(", ").includes(name))
      throw new UsageError(`${spelling(flag, option)} is for ${readers}, not for ${name}`);
  }
  if (flags.separator && flags.separatorRegex) throw new UsageError("give --separator or --separator-regex, not both");
  if (flags.timeFormat && !flags.timeField) throw new UsageError("--time-format needs --time-field");
  return name;
}

/** The parsing step that a collector's `parser.target` selects, with the settings in that parser's `.cfg` beside it. */
export async function targetedParser(
  target: string,
  collector: KarafConfig | undefined,
  options: ParseOptions & { report: Reporter },
): Promise<(events: Event[]) => Event[]> {
  const { DECANTER_PID, readKarafConfig, targetOf } = await import("../../lib/java/karaf-config.ts");
  const { parseWith } = await import("../../lib/parsers/stage.ts");
  const name = targetOf(target);
  if (!["identity", "split", "regex", "json", "logfmt"].includes(name)) {
    throw new UsageError(
      `parser.target: cannot select ${quote(name)}; give identity, split, regex, json or logfmt, or pipe into decanter-parse`,
    );
  }
  const file = path.join(path.dirname(collector?.file ?? "."), `${DECANTER_PID}.parser.${name}.cfg`);
  const config = fs.existsSync(file) ? readKarafConfig(file, options.report) : undefined;
  if (!config && (name === "split" || name === "regex"))
    options.report.warn(`there is no ${file}, so the ${name} parser has its defaults`);
  return parseWith(
    await createParser(name, { ...resolveOptions(PARSER_OPTIONS, {}, config), asDecanter: true }),
    options,
  );
}
