import { type Batch, type Event, PARSE_ERROR } from "./event.ts";
import { flatObjectProver } from "./flat-object.ts";
import { checkObject, jsonString, MAX_DEPTH, nestingOf } from "./json.ts";
import { LineCutter, type Lines, MAX_LINE, type Part, PART_FIELDS } from "./lines.ts";
import { processWarnings, quote, type Reporter } from "./problems.ts";

/** The default limit of an event line. */
export const MAX_EVENT = 128 * 1024 * 1024;

export interface ReadOptions {
  /** What messages call the input. */
  readonly name?: string;
  readonly maxEvent?: number;
  readonly maxLine?: number;
  readonly maxDepth?: number;
  /** Whether a cut-off or too deep event is a failure, not only a warning. */
  readonly strict?: boolean;
  readonly report?: Reporter;
}

/** Reads NDJSON. A line that is not a JSON object becomes the event `{"line": TEXT}`. */
export async function* readEvents(input: AsyncIterable<Uint8Array>, options: ReadOptions = {}): AsyncGenerator<Batch> {
  const reader = new EventReader(options);
  for await (const chunk of input) {
    const events = reader.push(Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length));
    if (events.length > 0) yield { events };
  }
  const events = reader.end();
  if (events.length > 0) yield { events };
}

/** How the events of our collectors begin. */
const EVENT_START = '{"@timestamp":"';

class EventReader {
  readonly #options: Required<ReadOptions>;
  readonly #cutter: LineCutter;
  /** An unfinished event with a line end, as `grep` passes on the last bytes of a dead writer. More input clears it. */
  #suspect: string | undefined;
  #longLine: "event" | "text" | undefined;

  constructor(options: ReadOptions) {
    const defaults = { name: "the input", maxEvent: MAX_EVENT, maxLine: MAX_LINE, maxDepth: MAX_DEPTH, strict: false };
    const { name, maxEvent, report } = (this.#options = { ...defaults, report: processWarnings, ...options });
    this.#cutter = new LineCutter({ maxLine: maxEvent, onDoubt: (doubt) => report.warn(`${name} ${doubt}`) });
  }

  push(chunk: Buffer): Event[] {
    return this.#read(this.#cutter.push(chunk), false);
  }

  end(): Event[] {
    const events = this.#read(this.#cutter.flush(), true);
    if (this.#suspect !== undefined) {
      this.#refuse(`${this.#options.name} ends in the middle of an event, which is dropped: ${quote(this.#suspect)}`);
    }
    return events;
  }

  #read({ texts, parts }: Lines, isUnterminated: boolean): Event[] {
    const events: Event[] = [];
    const isFlatObject = flatObjectProver(texts);
    for (let index = 0; index < texts.length; index++) {
      const text = texts[index]!;
      if (this.#suspect !== undefined) this.#addText(this.#suspect, events);
      this.#suspect = undefined;

      const part = parts.size > 0 ? parts.get(index) : undefined;
      if (part) this.#readPart(text, part, events);
      else if (isFlatObject(index)) events.push(text);
      else this.#readLine(text, isUnterminated, events);
    }
    return events;
  }

  #readLine(text: string, isUnterminated: boolean, events: Event[]): void {
    const { name, maxDepth } = this.#options;
    const verdict = checkObject(text, maxDepth);
    if (verdict === "valid") {
      // Between tokens a CR is only a blank, but many readers would end the line there.
      events.push(text.includes("\r") ? text.replaceAll("\r", "").trim() : text.trim());
    } else if (text.startsWith("\ufeff")) {
      this.#readLine(text.replace(/^\ufeff+/, ""), isUnterminated, events);
    } else if (verdict === "too deep") {
      const reason = `nested deeper than ${maxDepth} levels (--max-depth)`;
      this.#refuse(`a line of ${name} is ${reason}, and goes on as text`, "lines were nested too deep");
      events.push(`{"line":${jsonString(text)},"${PARSE_ERROR}":"${reason}"}`);
    } else if ((isUnterminated ? /^\{\s*("|$)/.test(text) : beginsLikeEvent(text)) && nestingOf(text).open > 0) {
      this.#suspect = text;
    } else if (text.trim() !== "") {
      this.#addText(text, events);
    }
  }

  #readPart(text: string, part: Part, events: Event[]): void {
    const { name, maxEvent, report } = this.#options;
    if (!this.#longLine && text.startsWith("{")) {
      const message = `an event in ${name} is longer than ${maxEvent} bytes (--max-event), and is skipped`;
      report.fail(`${message}: ${quote(text)}`, "events were too long");
    }
    this.#longLine ??= text.startsWith("{") ? "event" : "text";
    if (this.#longLine === "text") this.#addParts(text, part, events);
    if (part === "last") this.#longLine = undefined;
  }

  #addText(text: string, events: Event[]): void {
    if (Buffer.byteLength(text) > this.#options.maxLine) this.#addParts(text, "last", events);
    else events.push(`{"line":${jsonString(text)}}`);
  }

  #addParts(text: string, ending: Part, events: Event[]): void {
    const { texts } = new LineCutter({ maxLine: this.#options.maxLine }).push(Buffer.from(`${text}\n`));
    texts.forEach((piece, index) => {
      events.push(`{"line":${jsonString(piece)}${PART_FIELDS[index === texts.length - 1 ? ending : "more"]}}`);
    });
  }

  #refuse(message: string, kind?: string): void {
    const { report, strict } = this.#options;
    report[strict ? "fail" : "warn"](message, kind);
  }
}

function beginsLikeEvent(text: string): boolean {
  return text.startsWith(EVENT_START) || EVENT_START.startsWith(text);
}
