import { type Event, formatTimestamp, PARSE_ERROR, TIMESTAMP } from "../events/event.ts";
import { fieldsOf, formatObject, type Json, jsonString, textOf } from "../events/json.ts";
import { processWarnings, quote, type Reporter } from "../events/problems.ts";
import { dateReader } from "../java/date-reader.ts";
import { mapWithin, REGEX_TIMEOUT } from "../java/time-limit.ts";
import type { TimeZone } from "../java/time-zone.ts";
import { Frame, type Framed, type FrameRules } from "./frame.ts";
import type { Parser, Value } from "./parser.ts";

/** The settings of `decanter-parse` that all parsers share. */
export interface ParseOptions {
  readonly field?: string | undefined;
  readonly keep?: boolean | undefined;
  /** Whether integers become numbers. They do by default. */
  readonly numbers?: boolean | undefined;
  /** The fields that hold the time; several are joined by a blank. */
  readonly timeField?: readonly string[] | undefined;
  readonly timeFormat?: string | undefined;
  readonly timezone?: TimeZone | undefined;
  /** Fields that a parsed one must not replace. */
  readonly reserved?: readonly string[] | undefined;
  readonly strict?: boolean | undefined;
  readonly regexTimeout?: number | undefined;
  readonly report?: Reporter | undefined;
}

/** A line that did not parse. */
interface Failure {
  readonly event: Event;
  readonly text: string;
  readonly reason: string;
}

/** A step that replaces each event's line with the fields that `parser` finds in it. */
export function parseWith(parser: Parser, options: ParseOptions = {}): (events: Event[]) => Event[] {
  const {
    field,
    keep = false,
    numbers = true,
    reserved = [],
    strict = false,
    report = processWarnings,
    regexTimeout = REGEX_TIMEOUT,
  } = options;
  const rules: FrameRules = { field, keep, reserved };
  const setTime = timeSetter(options);
  const withoutGaps = gapCloser();
  let lastFrame: Frame | undefined;

  const takeApart = (event: Event): Framed | undefined => {
    const framed = lastFrame?.fit(event) ?? Frame.of(event, rules);
    lastFrame = framed?.frame;
    return framed;
  };

  const parseOne = (event: Event): Event | Failure | undefined => {
    const framed = takeApart(event);
    if (!framed) return event;
    const { frame, json, ending } = framed;
    const text = textOf(json);
    const outcome = parser.parse(text, frame.field, frame.origin);
    if (outcome === null) return undefined;
    if (typeof outcome === "string") return { event, text, reason: outcome };

    // If the line needed no escapes, neither does any piece of it.
    const isPlain = text.length === json.length - 2;
    const values = outcome.values.map((value) => encode(value, numbers, isPlain));
    const present = withoutGaps({ keys: outcome.keys, values });
    const fields = setTime(present, framed);
    if (typeof fields === "string") return { event, text, reason: fields };
    const filled = frame.fill(fields.keys, fields.values, json);
    return filled.length === 1 ? `{${ending.replace(/^,/, "")}` : filled + ending;
  };

  const giveUp = (event: Event): Failure => {
    const text = textOf(Frame.of(event, rules)?.json ?? "");
    return { event, text, reason: "the regular expression took too long (--regex-timeout)" };
  };

  return (events) => {
    const results = parser.needsTimeLimit ? mapWithin(regexTimeout, events, parseOne, giveUp) : events.map(parseOne);
    const parsed: Event[] = [];
    for (const result of results) {
      if (typeof result === "string") parsed.push(result);
      else if (result) {
        report[strict ? "fail" : "warn"](`cannot parse ${quote(result.text)}: ${result.reason}`, "lines did not parse");
        parsed.push(formatObject(fieldsOf(result.event).set(PARSE_ERROR, jsonString(result.reason))));
      }
    }
    return parsed;
  };
}

function encode(value: Value, numbers: boolean, isPlain: boolean): Json | undefined {
  if (typeof value !== "string") return value?.json;
  if (numbers && isExactInteger(value)) return value;
  return isPlain ? `"${value}"` : jsonString(value);
}

/** Whether a text is the usual spelling of a 64-bit integer, so that nothing is lost by making it a number. */
function isExactInteger(text: string): boolean {
  if (text.length > 20 || text.charCodeAt(0) > 0x39 || !/^(?:0|-?[1-9]\d*)$/.test(text)) return false;
  return text.length < 19 || BigInt.asIntN(64, BigInt(text)) === BigInt(text);
}

interface Encoded<T = Json> {
  readonly keys: readonly string[];
  readonly values: readonly T[];
}

/** Leaves out the keys that have no value, and gives the same array for the same choice of keys. */
function gapCloser(): (fields: Encoded<Json | undefined>) => Encoded {
  const choices = new Map<string, readonly string[]>();
  let allKeys: readonly string[] | undefined;
  return (fields) => {
    const { keys, values } = fields;
    if (!values.includes(undefined)) return fields as Encoded;
    if (keys !== allKeys || choices.size > 64) choices.clear();
    allKeys = keys;
    let gaps = "";
    for (let at = 0; at < values.length; at++) if (values[at] === undefined) gaps += `${at},`;
    if (!choices.has(gaps))
      choices.set(
        gaps,
        keys.filter((_, at) => values[at] !== undefined),
      );
    return { keys: choices.get(gaps)!, values: values.filter((value) => value !== undefined) };
  };
}

const IS_TIMESTAMP = /^"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z"$/;

/** Sets `@timestamp` from the time fields. Without any, a parsed `@timestamp` is brought into the usual form. */
function timeSetter({
  timeField,
  timeFormat = "ISO8601",
  timezone,
}: ParseOptions): (fields: Encoded, framed: Framed) => Encoded | string {
  const reader = dateReader(timeFormat, timezone);
  const timedKeys = new WeakMap<readonly string[], readonly string[]>();
  return (fields, { frame, json }) => {
    const { keys, values } = fields;
    if (!timeField && (!keys.includes(TIMESTAMP) || IS_TIMESTAMP.test(values[keys.lastIndexOf(TIMESTAMP)]!)))
      return fields;

    const pieces: string[] = [];
    for (const name of timeField ?? [TIMESTAMP]) {
      const value = values[keys.lastIndexOf(name)] ?? (name === frame.field ? json : frame.fields.get(name));
      if (value === undefined) return `no field ${name} for the time`;
      pieces.push(textOf(value));
    }
    const instant = reader.read(pieces.join(" "));
    if (instant === undefined) return `the time ${quote(pieces.join(" "))} does not fit ${timeFormat} (--time-format)`;
    if (!timedKeys.has(keys)) timedKeys.set(keys, [...keys, TIMESTAMP]);
    return { keys: timedKeys.get(keys)!, values: [...values, `"${formatTimestamp(instant)}"`] };
  };
}
