import { attempting, quote, UsageError } from "../events/problems.ts";
import { escapeRegex } from "../events/text.ts";
import { type DateToken, MONTHS, tokenizeDatePattern, unknownLetter } from "./date-pattern.ts";
import { instantAt, instantIn, LOCAL_ZONE, type TimeZone } from "./time-zone.ts";

/** Reads the times that one Java date pattern writes. */
export interface DateReader {
  readonly pattern: string;
  /** A regular expression without groups that matches such a time. */
  readonly shape: string;
  /** Milliseconds since the epoch, or undefined for text that is no such time. */
  read(text: string): number | undefined;
}

/** log4j's names for patterns. */
const NAMED: Readonly<Record<string, string>> = {
  DEFAULT: "yyyy-MM-dd HH:mm:ss,SSS",
  DEFAULT_MICROS: "yyyy-MM-dd HH:mm:ss,SSSSSS",
  DEFAULT_NANOS: "yyyy-MM-dd HH:mm:ss,SSSSSSSSS",
  DEFAULT_PERIOD: "yyyy-MM-dd HH:mm:ss.SSS",
  ABSOLUTE: "HH:mm:ss,SSS",
  ABSOLUTE_MICROS: "HH:mm:ss,SSSSSS",
  ABSOLUTE_NANOS: "HH:mm:ss,SSSSSSSSS",
  ABSOLUTE_PERIOD: "HH:mm:ss.SSS",
  COMPACT: "yyyyMMddHHmmssSSS",
  DATE: "dd MMM yyyy HH:mm:ss,SSS",
  DATE_PERIOD: "dd MMM yyyy HH:mm:ss.SSS",
  ISO8601_BASIC: "yyyyMMdd'T'HHmmss,SSS",
  ISO8601_BASIC_PERIOD: "yyyyMMdd'T'HHmmss.SSS",
};

/** Every ISO8601 of log4j, log4j2 and logback, which differ in the T, the decimal mark and the offset. */
const ISO = "yyyy-MM-dd[['T'][ ]HH:mm[:ss[[.][,]S]][XXX]]";

const DAY = 86_400_000;

interface Reading {
  year?: number;
  month?: number;
  day?: number;
  dayOfYear?: number;
  hour: number;
  minute: number;
  second: number;
  millisecond: number;
  isAfternoon?: boolean;
  zone?: string;
}

interface Field {
  readonly shape: string;
  readonly store: (reading: Reading, text: string) => unknown;
}

/**
 * Compiles a pattern, a name such as `ISO8601`, or `UNIX` or `UNIX_MILLIS`. `zone` applies to times that name none.
 * A time without a year or a date is taken as the latest one that is not well in the future.
 */
export function dateReader(pattern: string, zone: TimeZone = LOCAL_ZONE): DateReader {
  if (pattern === "UNIX" || pattern === "UNIX_MILLIS") return epochReader(pattern, pattern === "UNIX" ? 1000 : 1);
  const isIso = /^(?:ISO8601(?!_BASIC)\w*|ISO_\w*(?:DATE_TIME|INSTANT)|STRICT)$/.test(pattern);
  const tokens = tokenizeDatePattern(isIso ? ISO : Object.hasOwn(NAMED, pattern) ? NAMED[pattern]! : pattern);

  const fields: Field[] = [];
  let [shape, capturing] = ["", ""];
  tokens.forEach((token, at) => {
    if (isLetters(token)) {
      const field = fieldFor(token, isLetters(tokens[at + 1]));
      if (!field) throw unknownLetter(pattern, token.letter);
      fields.push(field);
      shape += `(?:${field.shape})`;
      capturing += `(${field.shape})`;
    } else {
      const text = token === "[" ? "(?:" : token === "]" ? ")?" : literalShape(token.literal);
      shape += text;
      capturing += text;
    }
  });
  if (fields.length === 0) throw new UsageError(`the date pattern ${quote(pattern)} has no fields`);
  const regex = attempting(
    `cannot use the date pattern ${quote(pattern)}`,
    () => new RegExp(`^\\s*${capturing}\\s*$`),
    UsageError,
  );

  return {
    pattern,
    shape,
    read(text) {
      const match = regex.exec(text);
      if (!match) return undefined;
      const reading: Reading = { hour: 0, minute: 0, second: 0, millisecond: 0 };
      for (let at = 0; at < fields.length; at++) {
        const value = match[at + 1];
        if (value !== undefined) fields[at]!.store(reading, value);
      }
      return resolve(reading, zone);
    },
  };
}

function epochReader(pattern: string, unit: number): DateReader {
  const shape = String.raw`-?\d{1,${unit === 1 ? 14 : 11}}(?:\.\d+)?`;
  const regex = new RegExp(`^${shape}$`);
  return { pattern, shape, read: (text) => (regex.test(text) ? Math.round(Number(text) * unit) : undefined) };
}

function isLetters(token: DateToken | undefined): token is Extract<DateToken, { letter: string }> {
  return typeof token === "object" && "letter" in token;
}

/** syslog pads a day with a second blank, and Java 20 and later put a narrow one before AM and PM. */
function literalShape(text: string): string {
  return escapeRegex(text).replaceAll(" ", "[ \\u202f]{1,2}");
}

function fieldFor({ letter, width }: { letter: string; width: number }, abutsNext: boolean): Field | undefined {
  // With no separator after it, a number has exactly its width.
  const digits = (most: number): string =>
    abutsNext && width > 1 ? `\\d{${width}}` : `\\d{1,${Math.max(most, width)}}`;
  const number = (key: "month" | "day" | "dayOfYear" | "hour" | "minute" | "second", most = 2): Field => ({
    shape: digits(most),
    store: (reading, text) => (reading[key] = Number(text)),
  });

  switch (letter) {
    case "y":
    case "Y":
    case "u":
      if (width !== 2) return { shape: "\\d{4}", store: (reading, text) => (reading.year = Number(text)) };
      return { shape: "\\d\\d", store: (reading, text) => (reading.year = nearestYear(Number(text))) };
    case "M":
    case "L":
      return width < 3
        ? number("month")
        : { shape: "[A-Za-z]{3,9}", store: (reading, text) => (reading.month = monthNamed(text)) };
    case "d":
      return number("day");
    case "D":
      return number("dayOfYear", 3);
    case "H":
    case "h":
    case "K":
      return number("hour");
    case "k":
      return { shape: digits(2), store: (reading, text) => (reading.hour = text === "24" ? 0 : Number(text)) };
    case "m":
      return number("minute");
    case "s":
      return number("second");
    case "S":
    case "n":
      return {
        shape: digits(9),
        store: (reading, text) => (reading.millisecond = Number(text.padEnd(3, "0").slice(0, 3))),
      };
    case "a":
      return { shape: "[AaPp][Mm]", store: (reading, text) => (reading.isAfternoon = /^p/i.test(text)) };
    case "E":
      return { shape: "[A-Za-z]{2,9}", store: () => {} };
    case "X":
    case "x":
    case "Z":
      return { shape: String.raw`Z|(?:GMT)?[+-]\d\d(?::?\d\d)?`, store: (reading, text) => (reading.zone = text) };
    case "z":
    case "V":
    case "O":
      return {
        shape: String.raw`(?:GMT|UTC)?[+-]\d\d?(?::?\d\d)?|[A-Za-z]+(?:/[\w+-]+)*`,
        store: (reading, text) => (reading.zone = text),
      };
    default:
      return undefined;
  }
}

function monthNamed(text: string): number {
  const start = text.toLowerCase();
  return MONTHS.findIndex((month) => month.toLowerCase().startsWith(start)) + 1;
}

/** SimpleDateFormat's rule for two digits: at most twenty years ahead. */
function nearestYear(lastDigits: number): number {
  const latest = new Date().getUTCFullYear() + 20;
  return latest - ((latest - lastDigits) % 100);
}

function resolve(reading: Reading, zone: TimeZone): number | undefined {
  const { minute, second, millisecond, isAfternoon } = reading;
  const hour =
    isAfternoon === undefined || reading.hour > 12 ? reading.hour : (reading.hour % 12) + (isAfternoon ? 12 : 0);
  if (hour > 23 || minute > 59 || second > 60) return undefined;
  const time = ((hour * 60 + minute) * 60 + second) * 1000 + millisecond;
  const instantOn = (date: number | undefined): number | undefined => {
    if (date === undefined) return undefined;
    return reading.zone === undefined ? instantAt(date + time, zone) : instantIn(date + time, reading.zone, zone);
  };
  if (reading.year !== undefined) return instantOn(dateIn(reading.year, reading));

  // Clocks and zones differ, so a time may lie somewhat ahead.
  const now = Date.now();
  const hasDate = reading.month !== undefined || reading.dayOfYear !== undefined;
  const latest = now + (hasDate ? 2 * DAY : DAY / 24);
  for (let back = -1; back <= 4; back++) {
    const instant = instantOn(
      hasDate ? dateIn(new Date(now).getUTCFullYear() - back, reading) : (Math.floor(now / DAY) - back) * DAY,
    );
    if (instant !== undefined && instant <= latest) return instant;
  }
  return undefined;
}

/** Midnight UTC of the date, if that year has it. */
function dateIn(year: number, { month = 1, day = 1, dayOfYear }: Reading): number | undefined {
  if (year < 100 || month < 1 || month > 12) return undefined;
  const date = dayOfYear === undefined ? Date.UTC(year, month - 1, day) : Date.UTC(year, 0, dayOfYear);
  const end = dayOfYear === undefined ? Date.UTC(year, month, 1) : Date.UTC(year + 1, 0, 1);
  return (dayOfYear ?? day) >= 1 && date < end ? date : undefined;
}
