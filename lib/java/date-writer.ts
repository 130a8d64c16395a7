import { type DateToken, MONTHS, tokenizeDatePattern, unknownLetter } from "./date-pattern.ts";
import type { TimeZone } from "./time-zone.ts";

/** The constants of `DateTimeFormatter`. Wherever there is a time and the name allows it, the offset is written too. */
const NAMED: Readonly<Record<string, string>> = {
  ISO_DATE_TIME: "yyyy-MM-dd'T'HH:mm:ss.SSSXXX",
  ISO_OFFSET_DATE_TIME: "yyyy-MM-dd'T'HH:mm:ss.SSSXXX",
  ISO_ZONED_DATE_TIME: "yyyy-MM-dd'T'HH:mm:ss.SSSXXX",
  ISO_INSTANT: "yyyy-MM-dd'T'HH:mm:ss.SSSXXX",
  ISO_LOCAL_DATE_TIME: "yyyy-MM-dd'T'HH:mm:ss.SSS",
  ISO_DATE: "yyyy-MM-dd",
  ISO_LOCAL_DATE: "yyyy-MM-dd",
  ISO_OFFSET_DATE: "yyyy-MM-ddXXX",
  BASIC_ISO_DATE: "yyyyMMdd",
  ISO_ORDINAL_DATE: "yyyy-DDD",
  ISO_TIME: "HH:mm:ss.SSS",
  ISO_LOCAL_TIME: "HH:mm:ss.SSS",
  ISO_OFFSET_TIME: "HH:mm:ss.SSSXXX",
  RFC_1123_DATE_TIME: "EEE, d MMM yyyy HH:mm:ss Z",
};

const DAYS = ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];
const DAY = 86_400_000;

/** The wall clock, as a date whose UTC fields show it, and the offset in minutes. */
type Piece = (clock: Date, offset: number) => string;

/** Writes instants in a `DateTimeFormatter` pattern, or by the name of one of its constants. */
export function dateWriter(pattern: string, zone: TimeZone): (instant: number) => string {
  const name = pattern.toUpperCase();
  const pieces =
    name === "ISO_WEEK_DATE"
      ? [weekDate]
      : tokenizeDatePattern(NAMED[name] ?? pattern).map((token) => pieceFor(token, pattern));
  return (instant) => {
    const offset = zone(instant);
    const clock = new Date(instant + offset);
    return pieces.map((piece) => piece(clock, offset / 60_000)).join("");
  };
}

const pad = (value: number, width: number): string => String(value).padStart(width, "0");
const dayOfYear = (clock: Date): number => Math.floor((clock.getTime() - Date.UTC(clock.getUTCFullYear(), 0, 0)) / DAY);

function weekDate(clock: Date): string {
  const weekday = clock.getUTCDay() || 7;
  const thursday = new Date(clock.getTime() + (4 - weekday) * DAY);
  return `${thursday.getUTCFullYear()}-W${pad(Math.ceil(dayOfYear(thursday) / 7), 2)}-${weekday}`;
}

const NUMBERS: Readonly<Record<string, (clock: Date) => number>> = {
  y: (clock) => clock.getUTCFullYear(),
  u: (clock) => clock.getUTCFullYear(),
  M: (clock) => clock.getUTCMonth() + 1,
  d: (clock) => clock.getUTCDate(),
  D: dayOfYear,
  H: (clock) => clock.getUTCHours(),
  k: (clock) => clock.getUTCHours() || 24,
  h: (clock) => clock.getUTCHours() % 12 || 12,
  K: (clock) => clock.getUTCHours() % 12,
  m: (clock) => clock.getUTCMinutes(),
  s: (clock) => clock.getUTCSeconds(),
};

function pieceFor(token: DateToken, pattern: string): Piece {
  if (typeof token === "string") return () => "";
  if ("literal" in token) return () => token.literal;
  const { letter, width } = token;
  const word = (text: string): string => (width > 3 ? text : text.slice(0, 3));
  if (letter === "M" && width > 2) return (clock) => word(MONTHS[clock.getUTCMonth()]!);
  if (letter === "E") return (clock) => word(DAYS[clock.getUTCDay()]!);
  if (letter === "a") return (clock) => (clock.getUTCHours() < 12 ? "AM" : "PM");
  if (letter === "S") return (clock) => pad(clock.getUTCMilliseconds(), 3).padEnd(width, "0").slice(0, width);
  if ("XxZ".includes(letter)) return (_, offset) => offsetText(offset, letter, width);
  const number = NUMBERS[letter];
  if (!number) throw unknownLetter(pattern, letter);
  return "yu".includes(letter) && width === 2
    ? (clock) => pad(number(clock) % 100, 2)
    : (clock) => pad(number(clock), width);
}

function offsetText(offset: number, letter: string, width: number): string {
  if (offset === 0 && letter === "X") return "Z";
  const [hours, minutes] = [pad(Math.floor(Math.abs(offset) / 60), 2), pad(Math.abs(offset) % 60, 2)];
  const rest = letter === "Z" || width === 2 ? minutes : width > 2 ? `:${minutes}` : minutes.replace("00", "");
  return `${offset < 0 ? "-" : "+"}${hours}${rest}`;
}
