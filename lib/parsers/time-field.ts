import { formatTimestamp, TIMESTAMP } from "../events/event.ts";
import { textOf } from "../events/json.ts";
import { quote } from "../events/problems.ts";
import { dateReader } from "../java/date-reader.ts";
import type { TimeZone } from "../java/time-zone.ts";
import type { Framed } from "./frame.ts";
import type { Parsed } from "./parser.ts";

export interface TimeOptions {
  /** The fields that hold the time; several are joined by a blank. */
  readonly timeField?: readonly string[] | undefined;
  readonly timeFormat?: string | undefined;
  readonly timezone?: TimeZone | undefined;
}

const IS_TIMESTAMP = /^"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z"$/;

/**
 * Adds `@timestamp` from the time fields, or says why it cannot. Without time fields, a parsed `@timestamp` is brought
 * into the usual form.
 */
export function timeSetter(options: TimeOptions): (fields: Parsed, framed: Framed) => Parsed | string {
  const { timeField, timeFormat = "ISO8601", timezone } = options;
  const reader = dateReader(timeFormat, timezone);
  const timedKeys = new WeakMap<readonly string[], readonly string[]>();
  return (fields, { frame, json }) => {
    const { keys, values } = fields;
    if (!timeField) {
      const own = keys.includes(TIMESTAMP) ? values[keys.lastIndexOf(TIMESTAMP)] : undefined;
      if (own === undefined || (typeof own === "object" && IS_TIMESTAMP.test(own.json))) return fields;
    }

    const pieces: string[] = [];
    for (const name of timeField ?? [TIMESTAMP]) {
      const parsed = keys.includes(name) ? values[keys.lastIndexOf(name)] : undefined;
      const value = parsed ?? { json: name === frame.field ? json : frame.fields.get(name) };
      if (typeof value === "string") pieces.push(value);
      else if (value.json !== undefined) pieces.push(textOf(value.json));
      else return `no field ${name} for the time`;
    }
    const instant = reader.read(pieces.join(" "));
    if (instant === undefined) return `the time ${quote(pieces.join(" "))} does not fit ${timeFormat} (--time-format)`;
    if (!timedKeys.has(keys)) timedKeys.set(keys, [...keys, TIMESTAMP]);
    return { keys: timedKeys.get(keys)!, values: [...values, { json: `"${formatTimestamp(instant)}"` }] };
  };
}
