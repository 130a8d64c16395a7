import { isAscii, isUtf8 } from "node:buffer";
import { createRequire } from "node:module";
import type Iconv from "iconv-lite";
import { quote, UsageError } from "./problems.ts";

/** A character encoding, with what it takes to cut lines before decoding them. */
export interface Encoding {
  readonly name: string;
  /** The bytes of a line feed. Their number is the size of a code unit. */
  readonly newline: Buffer;
  decode(bytes: Buffer): string;
}

export const UTF8: Encoding = {
  name: "utf-8",
  newline: Buffer.from("\n"),
  // For ASCII the two agree, and Latin-1 is a plain copy.
  decode: (bytes) => bytes.toString(isAscii(bytes) ? "latin1" : "utf8"),
};

/** Finds an encoding by any of its usual names. iconv-lite is loaded only for those other than UTF-8. */
export function encodingNamed(name: string): Encoding {
  if (/^utf-?8$/i.test(name)) return UTF8;
  const iconv = createRequire(import.meta.url)("iconv-lite") as typeof Iconv;
  // Without a byte order mark to say otherwise, "UTF-16" is what Windows writes.
  const exact: string = name.replace(/^utf-?(16|32)$/i, "utf-$1le");
  if (/^(utf-?7|base64|hex)/i.test(name) || !iconv.encodingExists(exact)) {
    throw new UsageError(`unknown encoding ${quote(name)}; try utf-8, utf-16le, windows-1252, latin1 or shift_jis`);
  }
  return {
    name,
    newline: iconv.encode("\n", exact),
    decode: (bytes) => iconv.decode(bytes, exact, { stripBOM: false }),
  };
}

const BYTE_ORDER_MARKS = [
  ["efbbbf", "utf-8"],
  ["fffe0000", "utf-32le"],
  ["0000feff", "utf-32be"],
  ["fffe", "utf-16le"],
  ["feff", "utf-16be"],
] as const;

/** How many bytes `detectEncoding` looks at. */
export const DETECTION_BYTES = 8;

/**
 * The encoding that a text's first bytes reveal, and the length of its byte order mark. A mark wins over `declared`.
 * Unmarked UTF-16 shows as ASCII letters with a zero byte each.
 */
export function detectEncoding(head: Buffer, declared?: Encoding): { encoding: Encoding; markLength: number } {
  const hex = head.toString("hex", 0, DETECTION_BYTES);
  const marked = BYTE_ORDER_MARKS.find(([mark]) => hex.startsWith(mark));
  if (marked) return { encoding: encodingNamed(marked[1]), markLength: marked[0].length / 2 };
  const unmarked = /^((?!00)[0-7].00){4}/.test(hex)
    ? "utf-16le"
    : /^(00(?!00)[0-7].){4}/.test(hex)
      ? "utf-16be"
      : "utf-8";
  return { encoding: declared ?? encodingNamed(unmarked), markLength: 0 };
}

/** Decodes a small file whose encoding is not declared: by its mark, else as UTF-8 if it is valid, else as Latin-1. */
export function decodeUndeclared(bytes: Buffer): string {
  const { encoding, markLength } = detectEncoding(bytes);
  const content = bytes.subarray(markLength);
  return encoding === UTF8 && !isUtf8(content) ? content.toString("latin1") : encoding.decode(content);
}
