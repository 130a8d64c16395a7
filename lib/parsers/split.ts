import { UsageError } from "../events/problems.ts";
import { compileRegex } from "../java/regex.ts";
import { countMismatch, defaultKeys, type Parser } from "./parser.ts";

export interface SplitOptions {
  /** Literal text. */
  readonly separator?: string | undefined;
  readonly separatorRegex?: string | undefined;
  readonly keys?: readonly string[] | undefined;
  readonly trim?: boolean | undefined;
  /** Name the values `key-N` when their number differs from that of the keys. */
  readonly useDefaultKey?: boolean | undefined;
  /** Decanter's rules: empty values at the end do not count, and the last key does not take the rest. */
  readonly asDecanter?: boolean | undefined;
}

export function splitParser({
  separator,
  separatorRegex,
  keys,
  trim,
  useDefaultKey,
  asDecanter,
}: SplitOptions): Parser {
  const pattern = separator === undefined && separatorRegex !== undefined ? compileRegex(separatorRegex) : undefined;
  const cut = pattern ? cutAtRegex(pattern.regex) : cutAtText(spelledOut(separator ?? ","));
  const most = keys && !asDecanter && !useDefaultKey ? keys.length : Infinity;
  return {
    safeLength: pattern?.safeLength,
    parse(text) {
      let values = cut(trim && pattern ? text.trim() : text, most);
      if (asDecanter && text !== "") while (values.at(-1) === "" && values.length !== keys?.length) values.pop();
      if (trim) values = values.map((value) => value.trim());
      if (values.length === keys?.length) return { keys, values };
      if (keys && !useDefaultKey) return countMismatch(values.length, keys.length);
      return values.length > 0 ? { keys: defaultKeys(values.length), values } : "only separators";
    },
  };
}

/** A tab is hard to type in a shell, a unit file or a crontab, so `\t` stands for it. */
export function spelledOut(separator: string): string {
  if (separator === "") throw new UsageError("the separator is empty");
  return separator === "\\t" ? "\t" : separator;
}

/** Cuts a text into at most `most` values. */
type Cut = (text: string, most: number) => string[];

function cutAtText(separator: string): Cut {
  return (text, most) => {
    const values: string[] = [];
    let start = 0;
    for (
      let at;
      values.length < most - 1 && (at = text.indexOf(separator, start)) >= 0;
      start = at + separator.length
    ) {
      values.push(text.slice(start, at));
    }
    values.push(text.slice(start));
    return values;
  };
}

/** As Java's `split`: groups in the separator yield nothing, and neither does an empty match at the start. */
function cutAtRegex(separator: RegExp): Cut {
  const regex = new RegExp(separator, "gu");
  return (text, most) => {
    const values: string[] = [];
    let start = 0;
    regex.lastIndex = 0;
    for (let match; values.length < most - 1 && (match = regex.exec(text));) {
      const end = regex.lastIndex;
      if (match[0] === "") regex.lastIndex += (text.codePointAt(end) ?? 0) > 0xffff ? 2 : 1;
      if (end === 0) continue;
      values.push(text.slice(start, match.index));
      start = end;
    }
    values.push(text.slice(start));
    return values;
  };
}
