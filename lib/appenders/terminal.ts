import { CURSOR, type Event, TIMESTAMP, TOPIC } from "../events/event.ts";
import { fieldsOf, type Json, textOf } from "../events/json.ts";
import { escapeControls } from "../events/text.ts";

const [DIM, RED, GREEN, YELLOW, MAGENTA, CYAN] = [2, 31, 32, 33, 35, 36];
const LEVEL_COLOURS: Readonly<Record<string, number>> = {
  FATAL: RED,
  ERROR: RED,
  SEVERE: RED,
  WARN: YELLOW,
  WARNING: YELLOW,
  INFO: GREEN,
};

/** The same on nearly every line, and so only in the way. */
const HIDDEN = ["hostName", "hostAddress", TOPIC, CURSOR];

/** An event as one line for a person: local time, level, type, text, and then the other fields. */
export function readableLine(event: Event, useColour: boolean): string {
  const fields = fieldsOf(event);
  const paint = (colour: number, text: string): string => (useColour && text ? `\x1b[${colour}m${text}\x1b[0m` : text);
  const take = (...names: string[]): string => {
    const name = names.find((each) => fields.has(each));
    const value = name === undefined ? "" : escapeControls(textOf(fields.get(name)!));
    if (name !== undefined) fields.delete(name);
    return value;
  };

  for (const name of HIDDEN) fields.delete(name);
  const [time, level, type] = [take(TIMESTAMP), take("level"), take("type")];
  const lead = [
    paint(DIM, clockTime(time)),
    paint(LEVEL_COLOURS[level.toUpperCase()] ?? DIM, level && level.padEnd(5)),
    paint(MAGENTA, type),
    take("message", "line", `line_${type}`),
  ];
  const others = [...fields].map(([name, value]) => {
    return (
      paint(/error$|^throwable$/.test(name) ? RED : CYAN, `${escapeControls(name)}=`) + escapeControls(shown(value))
    );
  });
  return [...lead, ...others].filter(Boolean).join(" ");
}

/** Quotes stay where they tell something: around blanks, and around text that looks like a number. */
const shown = (value: Json): string => (/^"(?![-\d.]+"$)[^\s"\\=]+"$/.test(value) ? value.slice(1, -1) : value);

/** The date is shown unless it is today's. */
function clockTime(timestamp: string): string {
  const date = new Date(timestamp);
  if (!/^\d{4}-.*Z$/.test(timestamp) || Number.isNaN(date.getTime())) return timestamp;
  const local = new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString();
  return date.toDateString() === new Date().toDateString() ? local.slice(11, 23) : local.slice(0, 23).replace("T", " ");
}
