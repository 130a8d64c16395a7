import { type Json, jsonString } from "../events/json.ts";
import type { Value } from "./parser.ts";

/** A member whose value comes later. */
interface Slot {
  readonly index: number;
  /** The text up to the value; then that with a quote behind, before, and both. Fewer pieces are joined quicker. */
  readonly leads: readonly string[];
}

/** An event's text with slots for the values that differ from line to line. */
export class Template {
  readonly #slots: Slot[] = [];
  readonly #closing: string;

  /** Each member is finished JSON, or the index of its value. There must be at least one. */
  constructor(members: ReadonlyMap<string, Json | number>) {
    let pieces: string[] = [];
    let separator = "{";
    for (const [key, value] of members) {
      pieces.push(separator, jsonString(key), ":");
      separator = ",";
      if (typeof value === "string") {
        pieces.push(value);
      } else {
        const leads = [0, 1, 2, 3].map((quotes) => [quotes & 2 ? '"' : "", ...pieces, quotes & 1 ? '"' : ""].join(""));
        this.#slots.push({ index: value, leads });
        pieces = [];
      }
    }
    this.#closing = pieces.join("");
  }

  /** The event, less its closing brace. `isPlain` promises that no piece of the line needs escapes. */
  fill(values: readonly Value[], isPlain: boolean, numbers: boolean): string {
    let text = "";
    let isQuoteOpen = false;
    for (const { index, leads } of this.#slots) {
      const value = values[index]!;
      const isText = typeof value === "string" && !(numbers && isExactInteger(value));
      const needsQuotes: boolean = isText && isPlain;
      text += leads[(isQuoteOpen ? 2 : 0) + (needsQuotes ? 1 : 0)]!;
      text += typeof value !== "string" ? value.json : isText && !isPlain ? jsonString(value) : value;
      isQuoteOpen = needsQuotes;
    }
    return text + (isQuoteOpen ? `"${this.#closing}` : this.#closing);
  }
}

/** Whether a text is the usual spelling of a 64-bit integer, so that nothing is lost by making it a number. */
function isExactInteger(text: string): boolean {
  if (text.length > 20 || text.charCodeAt(0) > 0x39 || !/^(?:0|-?[1-9]\d*)$/.test(text)) return false;
  return text.length < 19 || BigInt.asIntN(64, BigInt(text)) === BigInt(text);
}
