import { isUtf8 } from "node:buffer";
import { DETECTION_BYTES, detectEncoding, type Encoding, UTF8 } from "./encoding.ts";

/** The default limit of a text line or joined record. */
export const MAX_LINE = 16 * 1024 * 1024;

/** Where a piece stands in a line that was too long to send whole. */
export type Part = "more" | "last";

/** The fields that mark each kind of part in an event. */
export const PART_FIELDS: Readonly<Record<Part, string>> = {
  more: ',"partial":true',
  last: ',"partial":true,"partial.last":true',
};

/** Decoded lines without their line ends, in parallel arrays so that a line costs no object. */
export class Lines {
  texts: string[] = [];
  /** The byte offset after each line. */
  ends: number[] = [];
  /** By index, the texts that are parts of a longer line. */
  readonly parts = new Map<number, Part>();

  add(text: string, end: number, part?: Part): void {
    if (part) this.parts.set(this.texts.length, part);
    this.texts.push(text);
    this.ends.push(end);
  }
}

export interface LineCutterOptions {
  /** A longer line comes out in parts of at most this many bytes. */
  readonly maxLine: number;
  /** Used unless the text has a byte order mark. */
  readonly encoding?: Encoding | undefined;
  /** For starting in mid-text: the offset of the first byte to be pushed, and the text's first bytes. */
  readonly resume?: { readonly offset: number; readonly head: Buffer } | undefined;
  /** Told, once each, of signs that the text is being misread. A doubt reads on from the text's name. */
  readonly onDoubt?: ((doubt: string) => void) | undefined;
}

/** How much is decoded at a time. V8 maps fresh memory for each string of 128 KiB or more. */
const BLOCK = 60 * 1024;
const NOTHING = Buffer.alloc(0);

const NOT_UTF8 =
  "is not valid UTF-8, so some characters become U+FFFD; name its code page with decanter-file --encoding";
const LONE_RETURNS = "seems to end its lines with CR alone; only LF and CRLF end a line";

/** Cuts bytes into lines at LF or CRLF. Only whole lines are decoded, so no character is ever split. */
export class LineCutter {
  readonly #options: LineCutterOptions;
  #encoding: Encoding | undefined;
  /** The offset of the first byte held. */
  #offset = 0;
  #held: Buffer[] = [];
  #heldLength = 0;
  #inLongLine = false;
  readonly #doubts = new Set<string>();

  constructor(options: LineCutterOptions) {
    this.#options = options;
    if (options.resume?.offset) {
      this.#offset = options.resume.offset;
      this.#encoding = detectEncoding(options.resume.head, options.encoding).encoding;
    }
  }

  /** Whether the start of a line is waiting for its end. */
  get isHolding(): boolean {
    return this.#heldLength > 0;
  }

  /** Takes the next bytes, which the caller may reuse afterwards, and gives the lines that they complete. */
  push(chunk: Buffer): Lines {
    const lines = new Lines();
    // Joining on every push would make a very long line quadratic. In UTF-16 the line feed's own byte may be held.
    const mayEndLine = chunk.includes(0x0a) || this.#held.at(-1)?.subarray(-3).includes(0x0a);
    if (!mayEndLine && this.#heldLength + chunk.length <= this.#options.maxLine + DETECTION_BYTES) this.#hold(chunk);
    else {
      // Only the line that is held needs joining, not the whole chunk.
      const joined = this.isHolding ? chunk.indexOf(0x0a) + 1 : 0;
      if (joined > 0) this.#cut(this.#release(chunk.subarray(0, joined)), lines, false);
      this.#cut(this.#release(chunk.subarray(joined)), lines, false);
    }
    return lines;
  }

  /** Gives what is held as a last line, although it has no line end. */
  flush(): Lines {
    const lines = new Lines();
    if (this.isHolding) this.#cut(this.#release(NOTHING), lines, true);
    if (lines.texts[0]?.includes("\r")) this.#doubt(LONE_RETURNS);
    return lines;
  }

  #doubt(doubt: string): void {
    if (!this.#doubts.has(doubt)) this.#options.onDoubt?.(doubt);
    this.#doubts.add(doubt);
  }

  #hold(bytes: Buffer): void {
    if (bytes.length > 0) this.#held.push(Buffer.from(bytes));
    this.#heldLength += bytes.length;
  }

  #release(chunk: Buffer): Buffer {
    const bytes = this.isHolding ? Buffer.concat([...this.#held, chunk]) : chunk;
    this.#held = [];
    this.#heldLength = 0;
    return bytes;
  }

  #cut(all: Buffer, lines: Lines, isEnd: boolean): void {
    let bytes = all;
    const consume = (length: number): void => {
      bytes = bytes.subarray(length);
      this.#offset += length;
    };
    if (!this.#encoding) {
      // A first line feed in UTF-16 or UTF-32 may have arrived only in part.
      if (!isEnd && bytes.length < DETECTION_BYTES && (bytes[0]! >= 0xfe || bytes.includes(0)))
        return this.#hold(bytes);
      const { encoding, markLength } = detectEncoding(bytes, this.#options.encoding);
      this.#encoding = encoding;
      consume(markLength);
    }
    const encoding = this.#encoding;
    const { maxLine } = this.#options;
    // A writer without O_APPEND leaves a hole of zeros at the start of a truncated file.
    if (bytes[0] === 0 && encoding.newline.length === 1 && !this.#inLongLine) consume(leadingZeros(bytes));

    while (bytes.length > 0) {
      const firstEnd = nextLineEnd(bytes, encoding, 0);
      const unit = encoding.newline.length;
      // While the end is unknown, one unit of grace is left for a CR.
      const length = firstEnd < 0 ? bytes.length - (isEnd ? 0 : 2 * unit - 1) : textLength(bytes, encoding, firstEnd);
      if (length > maxLine) {
        const { text, size } = decodeWholeCharacters(bytes, encoding, maxLine);
        consume(size);
        lines.add(text, this.#offset, "more");
        this.#inLongLine = true;
      } else if (firstEnd < 0 && !isEnd) {
        return this.#hold(bytes);
      } else if (firstEnd < 0 || this.#inLongLine) {
        const size = firstEnd < 0 ? bytes.length : firstEnd;
        const text = this.#decode(bytes.subarray(0, size), encoding).replace(/\r?\n?$/, "");
        consume(size);
        lines.add(text, this.#offset, this.#inLongLine ? "last" : undefined);
        this.#inLongLine = false;
      } else {
        const size = Math.max(firstEnd, lastLineEnd(bytes.subarray(0, Math.min(maxLine, BLOCK)), encoding));
        this.#addWholeLines(bytes.subarray(0, size), encoding, lines);
        consume(size);
      }
    }
  }

  #addWholeLines(bytes: Buffer, encoding: Encoding, lines: Lines): void {
    const text = this.#decode(bytes, encoding);
    const isBytePerCharacter = text.length === bytes.length;
    for (let start = 0, end = 0; start < text.length;) {
      const newline = text.indexOf("\n", start);
      // A broken multi-byte character may have swallowed the last line feed.
      if (newline < 0) return lines.add(text.slice(start), this.#offset + bytes.length);
      end = isBytePerCharacter ? newline + 1 : nextLineEnd(bytes, encoding, end);
      lines.add(text.slice(start, text.charCodeAt(newline - 1) === 0x0d ? newline - 1 : newline), this.#offset + end);
      start = newline + 1;
    }
  }

  #decode(bytes: Buffer, encoding: Encoding): string {
    const text = encoding.decode(bytes);
    if (encoding === UTF8 && text.includes("\ufffd") && !isUtf8(bytes)) this.#doubt(NOT_UTF8);
    return text;
  }
}

function leadingZeros(bytes: Buffer): number {
  let count = 0;
  while (bytes[count] === 0) count++;
  return count;
}

/** The index after the next line feed, or -1. In UTF-16 the same bytes can also span two other characters. */
function nextLineEnd(bytes: Buffer, { newline }: Encoding, from: number): number {
  let at = newline.length === 1 ? bytes.indexOf(0x0a, from) : bytes.indexOf(newline, from);
  while (at > 0 && at % newline.length !== 0) at = bytes.indexOf(newline, at + 1);
  return at < 0 ? -1 : at + newline.length;
}

/** The index after the last line feed, or -1. */
export function lastLineEnd(bytes: Buffer, { newline }: Encoding): number {
  let at = bytes.lastIndexOf(newline);
  while (at > 0 && at % newline.length !== 0) at = bytes.lastIndexOf(newline, at - 1);
  return at < 0 ? -1 : at + newline.length;
}

/** The length of the first line, which ends at `end`, less its LF or CRLF. */
function textLength(bytes: Buffer, encoding: Encoding, end: number): number {
  const unit = encoding.newline.length;
  const hasReturn = end >= 2 * unit && encoding.decode(bytes.subarray(end - 2 * unit, end - unit)) === "\r";
  return end - (hasReturn ? 2 : 1) * unit;
}

/** Decodes up to `most` bytes, or a few less so as not to end inside a character. */
function decodeWholeCharacters(bytes: Buffer, encoding: Encoding, most: number): { text: string; size: number } {
  const unit = encoding.newline.length;
  const aligned = Math.max(unit, most - (most % unit));
  for (let size = aligned; size > Math.max(0, aligned - 4); size -= unit) {
    const text = encoding.decode(bytes.subarray(0, size));
    if (!/[\ufffd\ud800-\udbff]/.test(text.slice(-1))) return { text, size };
  }
  return { text: encoding.decode(bytes.subarray(0, aligned)), size: aligned };
}
