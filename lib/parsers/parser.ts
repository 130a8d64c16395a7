import type { Fields, Json } from "../events/json.ts";

/** A piece of the line, which may become a number; finished JSON; or nothing. */
export type Value = string | { readonly json: Json } | undefined;

/** The fields of one line. A parser that gives the same `keys` array again, not a copy, is served quicker. */
export interface Parsed {
  readonly keys: readonly string[];
  readonly values: readonly Value[];
}

/** Fields; or the reason why the line does not parse; or null for a line that is no event, such as a header. */
export type Outcome = Parsed | string | null;

export interface Parser {
  /** `field` is where the text was found, and `origin` the file that it came from. */
  parse(text: string, field: string, origin: string): Outcome;
  /** Set if `parse` could backtrack without end on a text longer than this. It must then keep no state. */
  readonly safeLength?: number | undefined;
}

const numbered: string[][] = [];
const MOST_REMEMBERED = 256;

/** Decanter's names for values that have none: `key-0`, `key-1` and so on. */
export function defaultKeys(count: number): readonly string[] {
  const make = (): string[] => Array.from({ length: count }, (_, index) => `key-${index}`);
  return count > MOST_REMEMBERED ? make() : (numbered[count] ??= make());
}

/** For parsers that read keys from each line: gives the previous line's array while the keys stay the same. */
export function reusingKeys(): (keys: string[]) => readonly string[] {
  let previous: string[] = [];
  return (keys) =>
    keys.length === previous.length && keys.every((key, at) => key === previous[at]) ? previous : (previous = keys);
}

/** For parsers whose values are JSON already. */
export function fromFields(): (fields: Fields) => Parsed {
  const reuse = reusingKeys();
  return (fields) => ({ keys: reuse([...fields.keys()]), values: Array.from(fields.values(), (json) => ({ json })) });
}

export const countMismatch = (found: number, wanted: number): string =>
  `${found} ${found === 1 ? "value" : "values"} for ${wanted} keys`;
