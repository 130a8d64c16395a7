import { randomBytes } from "node:crypto";
import { CURSOR, type Event } from "../events/event.ts";
import { fieldsOf, formatObject, textOf } from "../events/json.ts";

/**
 * A cursor is `SOURCE.STREAM:PLACE`. The source names a state file in the `--ack` folder. A stream is one run of the
 * source's data, such as one file, under a random id; within it the places rise, and each covers all before it.
 */
export interface Cursor {
  /** `SOURCE.STREAM`. */
  readonly stream: string;
  readonly place: number;
}

/** The furthest place of each stream. */
export type Places = Map<string, number>;

/** An event without its `@cursor`, and that cursor. */
export interface Entry {
  readonly event: Event;
  readonly cursor: Cursor | undefined;
}

export const newStreamId = (): string => randomBytes(9).toString("base64url");
export const sourceOf = (stream: string): string => stream.slice(0, stream.indexOf("."));
export const cursorText = ({ stream, place }: Cursor): string => `${stream}:${place}`;
export const isCovered = ({ stream, place }: Cursor, places: Places): boolean => place <= (places.get(stream) ?? -1);

/** The text that ends an event with a cursor, in place of its closing brace. Cursors go last, where they are quick to find. */
export function cursorEnding(stream: string): (place: number) => string {
  const opening = [MEMBER, stream, ":"].join("");
  return (place) => `${opening}${place}"}`;
}

/** Raises `places` to the given ones. */
export function advance(places: Places, further: Iterable<readonly [string, number]>): Places {
  for (const [stream, place] of further) places.set(stream, Math.max(place, places.get(stream) ?? -1));
  return places;
}

/** The last place of each stream among entries that are in order. */
export function placesOf(entries: readonly { readonly cursor: Cursor | undefined }[]): Places {
  const places: Places = new Map();
  for (let at = 0; at < entries.length; at++) {
    const { cursor } = entries[at]!;
    if (cursor && cursor.stream !== entries[at + 1]?.cursor?.stream) places.set(cursor.stream, cursor.place);
  }
  return places;
}

const MEMBER = `,"${CURSOR}":"`;
const SHAPE = /^([a-z][\w-]{0,63}\.[\w-]{1,64}):(\d{1,15})$/;

/** Takes the cursors off events. A `@cursor` that is not one of ours is dropped too. */
export function cursorTaker(): (event: Event) => Entry {
  let stream = "";
  let opening = "";

  /** Neighbouring events mostly end alike up to the place. */
  const quickly = (event: Event): Entry | undefined => {
    let [at, place] = [event.length - 3, 0];
    for (
      let unit = 1, digit;
      (digit = event.charCodeAt(at) - 0x30) >= 0 && digit <= 9 && unit < 1e15;
      unit *= 10, at--
    ) {
      place += digit * unit;
    }
    const start = at + 1 - opening.length;
    if (opening === "" || at === event.length - 3 || event.slice(start, at + 1) !== opening) return undefined;
    return { event: `${event.slice(0, start)}}`, cursor: { stream, place } };
  };

  return (event) => {
    const entry = quickly(event);
    if (entry || !event.includes(CURSOR)) return entry ?? { event, cursor: undefined };
    const fields = fieldsOf(event);
    const match = SHAPE.exec(textOf(fields.get(CURSOR) ?? ""));
    if (!fields.delete(CURSOR)) return { event, cursor: undefined };
    if (match && match[1] !== stream) [stream, opening] = [match[1]!, [MEMBER, match[1], ":"].join("")];
    return { event: formatObject(fields), cursor: match ? { stream, place: Number(match[2]) } : undefined };
  };
}
