import { formatTimestamp, TIMESTAMP } from "../events/event.ts";
import { type Fields, formatObject, jsonString } from "../events/json.ts";
import { quote, UsageError } from "../events/problems.ts";
import { LOCAL_ZONE, type TimeZone } from "../java/time-zone.ts";
import { ANSI_STYLE, type Capture, compileLayout } from "./log4j-layout.ts";
import type { Outcome, Parser, Value } from "./parser.ts";

export interface Log4jOptions {
  readonly layout?: string | undefined;
  /** For times that name no zone. */
  readonly timezone?: TimeZone | undefined;
}

/** `log4j2.pattern` in the `org.ops4j.pax.logging.cfg` of Karaf 4. */
export const KARAF_LAYOUT =
  "%d{ISO8601} | %-5p | %-16t | %-32c{1} | %X{bundle.id} - %X{bundle.name} - %X{bundle.version} | %encode{%.-500m}{CRLF}%n";

/** What Karaf's launcher writes to the same file before logging starts: the default of java.util.logging. */
const LAUNCHER_LAYOUT = "%d{MMM d, yyyy h:mm:ss a} %c %M%n%p: %m%n";

const MISMATCH = "does not fit the layout";

export function karafParser({ layout = KARAF_LAYOUT, timezone }: Log4jOptions): Parser {
  const [main, launcher] = [log4jParser({ layout, timezone }), log4jParser({ layout: LAUNCHER_LAYOUT, timezone })];
  return {
    safeLength: 0,
    parse(...line) {
      const outcome = main.parse(...line);
      return outcome === MISMATCH ? launcher.parse(...line) : outcome;
    },
  };
}

export function log4jParser({ layout, timezone = LOCAL_ZONE }: Log4jOptions): Parser {
  if (layout === undefined) throw new UsageError("the log4j parser needs --layout, such as '%d %-5p [%t] %c - %m%n'");
  const { regex, captures } = compileLayout(layout, timezone);
  const keys = [...new Set([...captures.map(fieldOf), "throwable"])];
  const slots = captures.map((capture) => keys.indexOf(fieldOf(capture)));
  const [messageSlot, mdcSlot, throwableSlot] = ["message", "MDC", "throwable"].map((key) => keys.indexOf(key)) as [
    number,
    number,
    number,
  ];

  const parse = (record: string): Outcome => {
    const match = regex.exec(record.includes("\x1b") ? record.replace(ANSI_STYLE, "") : record);
    if (!match)
      return /^(?:\s+at |Caused by: )/.test(record)
        ? "a line of a stack trace; decanter-file --multiline joins it to its record"
        : MISMATCH;

    const values: Value[] = keys.map(() => undefined);
    const mdc: Fields = new Map();
    for (let at = 0; at < captures.length; at++) {
      const [capture, text, slot] = [captures[at]!, match[at + 1], slots[at]!];
      if (text === undefined) continue;
      if (capture.role === "time") {
        const instant = capture.reader.read(text);
        if (instant === undefined) return `${quote(text)} is no valid time, or its zone needs --timezone`;
        values[slot] ??= { json: `"${formatTimestamp(instant)}"` };
      } else if (capture.role === "mdc") {
        addToMdc(mdc, capture.key, text);
      } else if (capture.role === "message" && at === captures.length - 1) {
        const start = startOfThrowable(text);
        values[messageSlot] = asText(start < 0 ? withoutBlankEnd(text) : text.slice(0, start));
        if (start >= 0) values[throwableSlot] = asThrowable(text.slice(start + 1));
      } else if (text !== "" || capture.role === "message") {
        values[slot] = capture.role === "number" ? text : capture.role === "rest" ? asThrowable(text) : asText(text);
      }
    }
    if (mdcSlot >= 0) values[mdcSlot] = { json: formatObject(mdc) };
    return { keys, values };
  };
  return { safeLength: 0, parse };
}

const FIELD_BY_ROLE = { time: TIMESTAMP, mdc: "MDC", message: "message", rest: "throwable" };
const fieldOf = (capture: Capture): string => ("field" in capture ? capture.field : FIELD_BY_ROLE[capture.role]);

/** A message of "42" is still text: a field must keep one type. */
const asText = (text: string): Value => ({ json: jsonString(text) });

/** Blank lines between records are not part of the message before them. */
function withoutBlankEnd(text: string): string {
  const end = text.indexOf("\n", text.trimEnd().length);
  return end < 0 ? text : text.slice(0, end);
}

/** In Decanter each line of a throwable ends in a line feed. */
const asThrowable = (text: string): Value => asText(`${text.trimEnd()}\n`);

/** The whole MDC is `{a=1, b=2}` in log4j2, `a=1, b=2` in logback and `{{a,1}{b,2}}` in log4j 1. */
function addToMdc(mdc: Fields, key: string | undefined, text: string): void {
  if (key !== undefined) {
    if (text !== "") mdc.set(key, jsonString(text));
    return;
  }
  const inner = text.replace(/^\{(.*)\}$/, "$1");
  const entries = inner.startsWith("{")
    ? inner.matchAll(/\{([^,]*),(.*?)\}(?=\{|$)/g)
    : inner.matchAll(/(?:^|, )([^=]+)=(.*?)(?=, [^\s=,]+=|$)/g);
  for (const [, name, value] of entries) mdc.set(name!, jsonString(value!));
}

const FRAME = /\n[ \t]+at \S/;
const THROWABLE_LINE = /\n(?:[\w$]+\.)+[\w$]*(?:Exception|Error|Throwable|Fault)[\w$]*(?=: |\n|$)/;
const CLASS_LINE = /\n(?:[a-z_][\w$]*\.)+[A-Z][\w$]*(?=: |\n|$)/;

/** Where the lines of a message end and those of a throwable begin. Both may be several, and the JVM can omit frames. */
function startOfThrowable(text: string): number {
  if (!text.includes("\n")) return -1;
  const frame = text.search(FRAME);
  if (frame < 0) return text.search(THROWABLE_LINE);
  const before = text.slice(0, frame);
  // A message may quote the exception that follows it, so of two equal openings the later is the real one.
  const named = THROWABLE_LINE.exec(before) ?? CLASS_LINE.exec(before);
  if (named) return before.lastIndexOf(named[0]);
  return before.includes("\n") ? before.lastIndexOf("\n") : frame;
}
