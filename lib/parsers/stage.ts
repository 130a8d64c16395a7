import { type Event, PARSE_ERROR } from "../events/event.ts";
import { fieldsOf, formatObject, jsonString, textOf } from "../events/json.ts";
import { processWarnings, quote, type Reporter } from "../events/problems.ts";
import { mapWithin, REGEX_TIMEOUT } from "../java/time-limit.ts";
import { Frame, type Framed, type FrameRules } from "./frame.ts";
import type { Parsed, Parser } from "./parser.ts";
import { type TimeOptions, timeSetter } from "./time-field.ts";

/** The settings of `decanter-parse` that all parsers share. */
export interface ParseOptions extends TimeOptions {
  readonly field?: string | undefined;
  readonly keep?: boolean | undefined;
  /** Whether integers become numbers. They do by default. */
  readonly numbers?: boolean | undefined;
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
  const rules: FrameRules = { field, keep, numbers, reserved };
  const limit = { timeout: regexTimeout, safeLength: parser.safeLength ?? Infinity };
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
    const { frame, json } = framed;
    const text = textOf(json);
    const outcome = parser.parse(text, frame.field, frame.origin);
    if (outcome === null) return undefined;
    if (typeof outcome === "string") return { event, text, reason: outcome };

    const fields = setTime(withoutGaps(outcome), framed);
    return typeof fields === "string" ? { event, text, reason: fields } : frame.fill(framed, text, fields);
  };

  const giveUp = (event: Event): Failure => {
    const text = textOf(Frame.of(event, rules)?.json ?? "");
    return { event, text, reason: "the regular expression took too long (--regex-timeout)" };
  };

  return (events) => {
    const results = mapWithin(limit, events, parseOne, giveUp);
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

/** Leaves out the keys that have no value, and gives the same array for the same choice of keys. */
function gapCloser(): (fields: Parsed) => Parsed {
  const choices = new Map<string, readonly string[]>();
  let allKeys: readonly string[] | undefined;
  return (fields) => {
    const { keys, values } = fields;
    if (!values.includes(undefined)) return fields;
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
