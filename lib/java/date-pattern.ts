import { quote, UsageError } from "../events/problems.ts";

/** A piece of a Java date pattern: a run of one letter, literal text, or the bracket of an optional section. */
export type DateToken = { readonly letter: string; readonly width: number } | { readonly literal: string } | "[" | "]";

// prettier-ignore
export const MONTHS = ["January", "February", "March", "April", "May", "June", "July", "August", "September", "October", "November", "December"];

/** Cuts a `SimpleDateFormat` or `DateTimeFormatter` pattern into its pieces. */
export function tokenizeDatePattern(pattern: string): DateToken[] {
  return [...pattern.matchAll(/''|'((?:[^']|'')*)'|([a-zA-Z])\2*|./gsu)].map(([text, quoted, letter]): DateToken => {
    if (text === "'") throw new UsageError(`the date pattern ${quote(pattern)} has a ' that is never closed`);
    if (letter) return { letter, width: text.length };
    return text === "[" || text === "]" ? text : { literal: (quoted ?? text).replaceAll("''", "'") };
  });
}

export function unknownLetter(pattern: string, letter: string): UsageError {
  return new UsageError(
    `the letter ${letter} in the date pattern ${quote(pattern)} is not supported; put text in 'quotes'`,
  );
}
