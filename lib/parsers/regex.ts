import { quote, UsageError } from "../events/problems.ts";
import { compileRegex } from "../java/regex.ts";
import { defaultKeys, type Parser } from "./parser.ts";

export interface RegexOptions {
  /** In Java's syntax. The first match anywhere in the line counts. */
  readonly regex?: string | undefined;
  /** One for each group. Without them the named groups are the fields, or if there are none, all groups as `key-N`. */
  readonly keys?: readonly string[] | undefined;
  /** Decanter's rules: the names of groups are ignored, and so are keys of the wrong number. */
  readonly asDecanter?: boolean | undefined;
}

export function regexParser({ regex: source, keys: given, asDecanter }: RegexOptions): Parser {
  if (source === undefined && !asDecanter) throw new UsageError("the regex parser needs --regex");
  const { regex, groups, safeLength } = compileRegex(source ?? "(.*)");
  if (groups.length === 0) throw new UsageError(`${quote(source!)} has no groups; put ( ) around what to extract`);
  if (given && given.length !== groups.length && !asDecanter) {
    throw new UsageError(
      `--keys names ${given.length} fields, but the expression has ${groups.length} groups; (?: ) groups without capturing`,
    );
  }

  const named = given || asDecanter ? [] : groups.filter(({ name }) => name !== undefined);
  const keys =
    named.length > 0
      ? named.map(({ name }) => name!)
      : given?.length === groups.length
        ? given
        : defaultKeys(groups.length);
  const indexes = (named.length > 0 ? named : groups).map(({ index }) => index);
  return {
    safeLength,
    parse(text) {
      const match = regex.exec(text);
      return match ? { keys, values: indexes.map((index) => match[index]) } : "no match for the regular expression";
    },
  };
}
