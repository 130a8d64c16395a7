import path from "node:path";
import { pathToFileURL } from "node:url";
import { toFields } from "../events/json.ts";
import { quote, reasonOf, UsageError } from "../events/problems.ts";
import { fromFields, type Parser } from "./parser.ts";

/** What a custom parser's module exports by default. Returning nothing, or throwing, means that the line does not parse. */
export type CustomParse = (line: string) => object | null | undefined;

export async function loadParser(file: string): Promise<Parser> {
  let module: { default?: unknown; parse?: unknown };
  try {
    module = (await import(pathToFileURL(path.resolve(file)).href)) as typeof module;
  } catch (cause) {
    throw new UsageError(`cannot load the parser ${quote(file)}: ${reasonOf(cause).replace(/ imported from .*/, "")}`, {
      cause,
    });
  }
  const parse = [module.default, module.parse].find((each) => typeof each === "function");
  if (!parse) throw new UsageError(`${quote(file)} must export a function by default: (line) => ({ field: value })`);
  if (parse.constructor.name === "AsyncFunction")
    throw new UsageError(`the function in ${quote(file)} must not be async`);
  return customParser(parse as CustomParse);
}

export function customParser(parse: CustomParse): Parser {
  const parsed = fromFields();
  return {
    parse(text) {
      try {
        const result = parse(text);
        if (typeof result !== "object" || !result || Array.isArray(result) || result instanceof Promise)
          return "the parser gave no object";
        return parsed(toFields(result));
      } catch (error) {
        return reasonOf(error);
      }
    },
  };
}
