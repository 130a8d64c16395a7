import { processWarnings, type Reporter } from "../events/problems.ts";
import type { CsvOptions } from "./csv.ts";
import type { Log4jOptions } from "./log4j.ts";
import type { Parser } from "./parser.ts";
import type { RegexOptions } from "./regex.ts";
import type { SplitOptions } from "./split.ts";

/** The settings of all parsers, named as the flags of `decanter-parse`. Each parser reads its own. */
export type ParserOptions = SplitOptions &
  RegexOptions &
  Log4jOptions &
  Omit<CsvOptions, "report"> & { readonly maxDepth?: number | undefined; readonly report?: Reporter | undefined };

const PARSERS = {
  identity: async () => (await import("./identity.ts")).identityParser(),
  split: async (options) => (await import("./split.ts")).splitParser(options),
  regex: async (options) => (await import("./regex.ts")).regexParser(options),
  json: async (options) => (await import("./json.ts")).jsonParser(options),
  csv: async (options) =>
    (await import("./csv.ts")).csvParser({ ...options, report: options.report ?? processWarnings }),
  logfmt: async () => (await import("./logfmt.ts")).logfmtParser(),
  log4j: async (options) => (await import("./log4j.ts")).log4jParser(options),
  karaf: async (options) => (await import("./log4j.ts")).karafParser(options),
} satisfies Record<string, (options: ParserOptions) => Promise<Parser>>;

export type ParserName = keyof typeof PARSERS;

export const PARSER_NAMES = Object.keys(PARSERS) as ParserName[];

export const isParserName = (name: string): name is ParserName => Object.hasOwn(PARSERS, name);

/** A parser by its name, or a custom one by the path of its module. */
export async function createParser(name: ParserName | (string & {}), options: ParserOptions = {}): Promise<Parser> {
  return isParserName(name) ? PARSERS[name](options) : (await import("./custom.ts")).loadParser(name);
}
