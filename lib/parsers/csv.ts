import { quote, type Reporter, UsageError } from "../events/problems.ts";
import { countMismatch, defaultKeys, type Parser } from "./parser.ts";
import { spelledOut } from "./split.ts";

export interface CsvOptions {
  readonly separator?: string | undefined;
  /** The names of the columns. A line that spells them is a header, and no event. */
  readonly keys?: readonly string[] | undefined;
  /** The first line of each file names the columns. */
  readonly header?: boolean | undefined;
  readonly trim?: boolean | undefined;
  readonly report: Reporter;
}

/** RFC 4180, a record at a time. CSV libraries want the whole stream, and stop or lose their place at a bad record. */
export function csvParser({ separator: given, keys, header, trim = false, report }: CsvOptions): Parser {
  if (header && keys)
    throw new UsageError("give --header or --keys, not both; with --keys, a line that spells the keys is skipped");
  const separator = spelledOut(given ?? ",");
  const headers = new Map<string, { cells: readonly string[]; keys: readonly string[] }>();
  const declared = keys && { cells: keys, keys };
  return {
    parse(text, _field, origin) {
      // Blank lines, and the hint that Excel reads, are not records.
      if (text.trim() === "" || text === `sep=${separator}`) return null;
      const cells = cutRecord(text, separator, trim);
      if (typeof cells === "string") return cells;
      const columns = declared ?? headers.get(origin);
      if (!columns && !header) return { keys: defaultKeys(cells.length), values: cells };
      if (!columns) {
        const doubt = doubtAbout(cells, separator);
        if (doubt) report.warn(`the header ${quote(text)} ${doubt}`, "headers were doubtful");
        headers.set(origin, { cells, keys: distinctKeys(cells) });
        return null;
      }
      if (cells.length !== columns.keys.length) return countMismatch(cells.length, columns.keys.length);
      // A rotated file starts with the header again.
      return cells.every((cell, at) => cell === columns.cells[at]) ? null : { keys: columns.keys, values: cells };
    },
  };
}

function doubtAbout(cells: readonly string[], separator: string): string | undefined {
  const other =
    cells.length === 1 && [",", ";", "\t", "|"].find((each) => each !== separator && cells[0]!.includes(each));
  if (other) return `has one column; if ${quote(other)} parts the columns, give it as --separator`;
  if (cells.slice(1).some((cell) => cell.trim() === ""))
    return "leaves columns unnamed; if it is a title, name them with --keys";
  if (cells.some((cell) => /^[\d\s.:,T-]*\d\s*$/.test(cell.slice(0, 40))))
    return "looks like data; when starting in mid-file, name the columns with --keys";
  return undefined;
}

function distinctKeys(cells: readonly string[]): string[] {
  const keys = new Set<string>();
  cells.forEach((cell, at) => {
    let key = cell.trim() || `key-${at}`;
    while (keys.has(key)) key += `-${at}`;
    keys.add(key);
  });
  return [...keys];
}

/** The cells of a record, or what is wrong with it. */
function cutRecord(text: string, separator: string, trim: boolean): string[] | string {
  const cells: string[] = [];
  const afterBlanks = (from: number): number => {
    let at = from;
    while (text[at] === " " && !text.startsWith(separator, at)) at++;
    return at;
  };
  for (let start = 0, end; start <= text.length; start = end + separator.length) {
    const opening = afterBlanks(start);
    if (text[opening] === '"') {
      let closing = text.indexOf('"', opening + 1);
      while (closing >= 0 && text[closing + 1] === '"') closing = text.indexOf('"', closing + 2);
      if (closing < 0) return "a quote is never closed; decanter-file --multiline joins a record of several lines";
      cells.push(text.slice(opening + 1, closing).replaceAll('""', '"'));
      end = afterBlanks(closing + 1);
      if (end < text.length && !text.startsWith(separator, end))
        return `text follows the closing quote of value ${cells.length}`;
    } else {
      end = text.indexOf(separator, start);
      if (end < 0) end = text.length;
      cells.push(trim ? text.slice(start, end).trim() : text.slice(start, end));
    }
  }
  return cells;
}
