import { CURSOR, type Event } from "../events/event.ts";
import { endOfString, type Fields, fieldsOf, formatObject, type Json, textOf } from "../events/json.ts";
import type { Parsed } from "./parser.ts";
import { Template } from "./template.ts";

/** An event, taken apart into the text to parse and the frame around it. */
export interface Framed {
  readonly frame: Frame;
  /** The value to parse. */
  readonly json: Json;
  /** The event's text after its other fields: the cursor, if it has one, and the closing brace. */
  readonly ending: string;
}

export interface FrameRules {
  /** The field to parse, if it is not `line` or `line_<type>`. */
  readonly field: string | undefined;
  readonly keep: boolean;
  readonly numbers: boolean;
  /** A parsed field of one of these names is stored as `parsed.NAME`. */
  readonly reserved: readonly string[];
}

const CURSOR_MEMBER = `,"${CURSOR}":`;
const MOST_TEMPLATES = 16;

/**
 * The fields of an event other than the line to parse and the cursor. A collector's events share them by the
 * thousand, so they are read, and merged with a parser's keys, once for the whole run.
 */
export class Frame {
  readonly fields: Fields;
  /** The name of the field to parse. */
  readonly field: string;
  /** The `path` field, or nothing. */
  readonly origin: string;
  /** The text that an event with this frame starts with, if the line is its last field. */
  readonly #opening: string | undefined;
  readonly #rules: FrameRules;
  readonly #templates = new Map<readonly string[], Template>();

  /** Takes any event apart, or gives undefined if it has nothing to parse. */
  static of(event: Event, rules: FrameRules): Framed | undefined {
    const fields = fieldsOf(event);
    const field = rules.field ?? lineFieldOf(fields);
    const json = field === undefined ? undefined : fields.get(field);
    if (json === undefined || json === "null") return undefined;
    const cursor = fields.get(CURSOR);
    fields.delete(CURSOR);
    return {
      frame: new Frame(fields, field!, rules),
      json,
      ending: cursor === undefined ? "}" : `${CURSOR_MEMBER}${cursor}}`,
    };
  }

  private constructor(fields: Fields, field: string, rules: FrameRules) {
    this.fields = fields;
    this.field = field;
    this.origin = fields.get("path") ?? "";
    this.#rules = rules;
    const isLast = [...fields.keys()].at(-1) === field;
    this.#opening = isLast ? formatObject(new Map(fields).set(field, "")).slice(0, -1) : undefined;
  }

  /** As `Frame.of`, but quick, for an event that has this frame. Gives undefined if it has not. */
  fit(event: Event): Framed | undefined {
    const opening = this.#opening;
    // Comparing slices is several times quicker than startsWith.
    if (opening === undefined || event[opening.length] !== '"' || event.slice(0, opening.length) !== opening)
      return undefined;
    const end = endOfString(event, opening.length);
    const ending = event.slice(end);
    const isCursor = (): boolean =>
      ending.startsWith(`${CURSOR_MEMBER}"`) && endOfString(ending, CURSOR_MEMBER.length) === ending.length - 1;
    return ending === "}" || isCursor() ? { frame: this, json: event.slice(opening.length, end), ending } : undefined;
  }

  /** The event with its line, whose text is `text`, replaced by fields that all have a value. */
  fill({ json, ending }: Framed, text: string, { keys, values }: Parsed): Event {
    const { keep, numbers } = this.#rules;
    if (keys.length === 0 && !keep && this.fields.size === 1) return `{${ending.replace(/^,/, "")}`;
    const template = this.#templates.get(keys) ?? this.#addTemplate(keys);
    // If the line needed no escapes, neither does any piece of it.
    const isPlain = text.length === json.length - 2;
    return template.fill(keep ? [...values, { json }] : values, isPlain, numbers) + ending;
  }

  #addTemplate(keys: readonly string[]): Template {
    const { keep, reserved } = this.#rules;
    const members = new Map<string, Json | number>(this.fields);
    if (keep || keys.includes(this.field)) members.set(this.field, keys.length);
    else members.delete(this.field);
    keys.forEach((key, index) => {
      const isTaken = key === CURSOR || reserved.includes(key);
      members.set(isTaken ? `parsed.${key}` : key, index);
    });
    if (this.#templates.size >= MOST_TEMPLATES) this.#templates.clear();
    return this.#templates.set(keys, new Template(members)).get(keys)!;
  }
}

function lineFieldOf(fields: Fields): string | undefined {
  const typed = `line_${textOf(fields.get("type") ?? "")}`;
  return fields.has("line") ? "line" : fields.has(typed) ? typed : undefined;
}
