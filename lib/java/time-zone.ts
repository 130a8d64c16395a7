import { quote, UsageError } from "../events/problems.ts";

/** A zone's offset from UTC at an instant, both in milliseconds. */
export type TimeZone = (instant: number) => number;

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;

export const LOCAL_ZONE: TimeZone = remembering((instant) => -new Date(instant).getTimezoneOffset() * MINUTE);

/** The offset that `Z`, `+02`, `-0330`, `UTC` or `GMT+2` stands for. */
export function parseOffset(text: string): number | undefined {
  if (/^(?:Z|UTC?|GMT)$/.test(text)) return 0;
  const match = /^(?:UTC?|GMT)?([+-])(\d\d?)(?::?([0-5]\d))?$/.exec(text);
  if (!match || Number(match[2]) > 18) return undefined;
  return (match[1] === "-" ? -1 : 1) * (Number(match[2]) * HOUR + Number(match[3] ?? 0) * MINUTE);
}

/** A zone by its id (`Europe/Berlin`), Java's short id (`PST`) or its offset. */
export function timeZoneNamed(name: string): TimeZone {
  const fixed = parseOffset(name);
  if (fixed !== undefined) return () => fixed;
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat("en-US", { timeZone: name, timeZoneName: "longOffset" });
  } catch (cause) {
    throw new UsageError(`unknown time zone ${quote(name)}; give one like Europe/Berlin, UTC or +02:00`, { cause });
  }
  return remembering((instant) => parseOffset(/GMT(?:[+-]\d\d:\d\d)?/.exec(format.format(instant))![0]) ?? 0);
}

/** Asking for an offset is slow, and offsets change only on a quarter of an hour. */
function remembering(zone: TimeZone): TimeZone {
  const known = new Map<number, number>();
  return (instant) => {
    const quarter = Math.floor(instant / (15 * MINUTE));
    let offset = known.get(quarter);
    if (offset === undefined) {
      if (known.size > 1000) known.clear();
      known.set(quarter, (offset = zone(instant)));
    }
    return offset;
  };
}

/** The instant at which a zone's clocks show `wallClock`. As in Java, a repeated hour is the first, and a skipped one moves on. */
export function instantAt(wallClock: number, zone: TimeZone): number {
  const [before, after] = [zone(wallClock - DAY), zone(wallClock + DAY)];
  const isAfter = before !== after && zone(wallClock - before) !== before && zone(wallClock - after) === after;
  return wallClock - (isAfter ? after : before);
}

// prettier-ignore
const ABBREVIATIONS: Readonly<Record<string, number>> = {
  WET: 0, WEST: 1, CET: 1, CEST: 2, EET: 2, EEST: 3, MSK: 3, SAST: 2, SGT: 8, HKT: 8, JST: 9, KST: 9, BRT: -3,
  AWST: 8, ACST: 9.5, ACDT: 10.5, AEST: 10, AEDT: 11, NZST: 12, NZDT: 13,
  EST: -5, EDT: -4, CDT: -5, MST: -7, MDT: -6, PST: -8, PDT: -7, AKST: -9, AKDT: -8, HST: -10,
};

/** Abbreviations with several meanings, which only the reader's own zone can settle. */
const AMBIGUOUS: Readonly<Record<string, readonly number[]>> = {
  CST: [-6, 8, -5],
  IST: [5.5, 2, 1],
  BST: [1, 6],
  AST: [-4, 3],
};

const zonesInText = new Map<string, TimeZone>();

/** The instant of a wall-clock time that is followed by an offset, an abbreviation or a zone id. */
export function instantIn(wallClock: number, zoneText: string, assumed: TimeZone): number | undefined {
  const offset = Object.hasOwn(ABBREVIATIONS, zoneText) ? ABBREVIATIONS[zoneText]! * HOUR : parseOffset(zoneText);
  if (offset !== undefined) return wallClock - offset;
  if (Object.hasOwn(AMBIGUOUS, zoneText)) {
    const hours = AMBIGUOUS[zoneText]!.find((each) => assumed(wallClock - each * HOUR) === each * HOUR);
    return hours === undefined ? undefined : wallClock - hours * HOUR;
  }
  if (!zoneText.includes("/")) return undefined;
  const id = zoneText.toLowerCase();
  try {
    if (!zonesInText.has(id)) zonesInText.set(id, timeZoneNamed(zoneText));
  } catch {
    return undefined;
  }
  return instantAt(wallClock, zonesInText.get(id)!);
}
