import { CURSOR, type Event } from "./event.ts";
import { fieldsOf, formatObject, type Json, jsonString } from "./json.ts";
import { UsageError } from "./problems.ts";

/** Decanter's `fields.*` settings. Names are literal top-level keys. */
export interface FieldEdits {
  /** Name and text. `UUID` stands for a fresh random UUID, and `TIMESTAMP` for the current local time. */
  readonly add?: readonly (readonly [string, string])[];
  /** Old name and new name. */
  readonly rename?: readonly (readonly [string, string])[];
  readonly remove?: readonly string[];
}

/** A step that edits each event in the fixed order: add, rename, remove. */
export function editFields({ add = [], rename = [], remove = [] }: FieldEdits): (events: Event[]) => Event[] {
  const additions = add.map(([name, text]) => [name, valueMaker(text)] as const);
  const renames = rename.map(([from, to]) => [from, to.trim()] as const);
  if (renames.some(([, to]) => to === "")) throw new UsageError("a field cannot be renamed to nothing; use --remove");
  const names = [...add.map(([name]) => name), ...renames.flat()];
  if (names.includes(CURSOR)) throw new UsageError(`${CURSOR} belongs to --ack, and cannot be added or renamed`);
  if (names.length + remove.length === 0) return (events) => events;

  return (events) =>
    events.map((event) => {
      const fields = fieldsOf(event);
      for (const [name, makeValue] of additions) fields.set(name, makeValue());
      for (const [from, to] of renames) {
        const value = fields.get(from);
        if (value !== undefined && fields.delete(from)) fields.set(to, value);
      }
      for (const name of remove) fields.delete(name);
      // The next command finds a cursor quickest at the end.
      const cursor = fields.get(CURSOR);
      if (cursor !== undefined && fields.delete(CURSOR)) fields.set(CURSOR, cursor);
      return formatObject(fields);
    });
}

function valueMaker(text: string): () => Json {
  if (text.trim() === "UUID") return () => `"${crypto.randomUUID()}"`;
  if (text.trim() === "TIMESTAMP") return () => `"${localTime(new Date())}"`;
  const constant = jsonString(text);
  return () => constant;
}

/** Decanter's `yyyy-MM-dd'T'HH:mm:ss.SSSX`, but an offset such as +05:30 keeps its minutes. */
function localTime(now: Date): string {
  const offset = -now.getTimezoneOffset();
  const wallClock = new Date(now.getTime() + offset * 60_000).toISOString();
  if (offset === 0) return wallClock;
  const hoursAndMinutes = new Date(Math.abs(offset) * 60_000).toISOString().slice(11, 16);
  return `${wallClock.slice(0, -1)}${offset < 0 ? "-" : "+"}${hoursAndMinutes.replace(/:00$/, "")}`;
}
