import fc from "fast-check";
import { test } from "tap";
import { dateReader } from "../../dist/lib/java/date-reader.js";
import { timeZoneNamed } from "../../dist/lib/java/time-zone.js";
import { askJava, java } from "../servers/install.js";
import { testWith } from "../servers/test-with.js";
import { sample } from "../support/property.js";

const UTC = timeZoneNamed("UTC");
const read = (pattern, text, zone = UTC) => {
  const instant = dateReader(pattern, zone).read(text);
  return instant === undefined ? undefined : new Date(instant).toISOString();
};

testWith(java, "times that Java writes are read back", async (t) => {
  const patterns = [
    "yyyy-MM-dd'T'HH:mm:ss.SSSXXX",
    "yyyyMMddHHmmssSSSZ",
    "dd/MMM/yyyy:HH:mm:ss.SSS Z",
    "EEE, d MMMM yy h:mm:ss.SSS a XX",
    "EEE MMM dd kk:mm:ss,SSS z yyyy",
    "yyyy-DDD K:m:s.SSS a 'o''clock' Z",
  ];
  const zones = ["UTC", "Europe/Berlin", "America/Chicago", "Asia/Kolkata", "Australia/Adelaide"];
  const instants = fc.integer({ min: Date.UTC(1990, 0), max: Date.UTC(2037, 0) }).map(String);
  const rows = sample(
    fc.tuple(
      fc.constantFrom("DateTimeFormatter", "SimpleDateFormat"),
      fc.constantFrom(...patterns),
      instants,
      fc.constantFrom(...zones),
    ),
    600,
  );
  const written = askJava("Oracle", rows).map(([, text]) => text);
  const wrong = rows.flatMap(([, pattern, instant, zone], at) =>
    dateReader(pattern, timeZoneNamed(zone)).read(written[at]) === Number(instant) ? [] : [[pattern, written[at]]],
  );
  t.strictSame(wrong.slice(0, 5), []);
});

testWith(java, "a skipped or repeated hour is settled as in Java", async (t) => {
  const times = [
    "2026-03-29T01:59",
    "2026-03-29T02:30",
    "2026-03-29T03:00",
    "2026-10-25T02:30",
    "2026-10-25T03:00",
    "2026-03-08T02:30",
    "2026-11-01T01:30",
    "2026-04-05T01:45",
  ];
  const rows = times.flatMap((time) =>
    ["Europe/Berlin", "America/New_York", "Australia/Lord_Howe"].map((zone) => ["instant", time, zone]),
  );
  t.strictSame(
    rows.map(([, time, zone]) => dateReader("ISO8601", timeZoneNamed(zone)).read(time)),
    askJava("Oracle", rows).map(([, instant]) => Number(instant)),
  );
});

test("named formats", async (t) => {
  t.equal(read("ISO8601", "2026-03-01 09:30:00,125"), "2026-03-01T09:30:00.125Z");
  t.equal(read("ISO8601", "2026-03-01T09:30:00.123456789+02:00"), "2026-03-01T07:30:00.123Z");
  t.equal(read("ISO8601", "2026-03-01"), "2026-03-01T00:00:00.000Z");
  t.equal(read("UNIX", "1772357400.5"), "2026-03-01T09:30:00.500Z");
  t.equal(read("UNIX_MILLIS", "1772357400125"), "2026-03-01T09:30:00.125Z");
  t.equal(read("UNIX", "1772357400125"), undefined, "milliseconds are not taken for seconds");
});

test("a time without a year or a date is the latest in the past", async (t) => {
  const recent = (milliseconds) => new Date(Math.floor((Date.now() - milliseconds) / 1000) * 1000).toISOString();
  for (const time of [recent(0), recent(300 * 86_400_000)]) t.equal(read("MM-dd'T'HH:mm:ss", time.slice(5, 19)), time);
  for (const time of [recent(0), recent(20 * 3_600_000)]) t.equal(read("HH:mm:ss", time.slice(11, 19)), time);
  t.match(read("MMM d HH:mm:ss", "Jun  4 15:16:01"), /-06-04T15:16:01/, "syslog's padded day");
});

test("impossible and ambiguous times are not guessed", async (t) => {
  for (const text of ["2026-02-30 10:00", "2026-13-01 10:00", "2026-03-01 24:00", "2026-03-01 10:60", "soon"])
    t.equal(read("ISO8601", text), undefined, text);
  t.equal(read("yyyy-MM-dd HH:mm z", "2026-01-01 10:00 CST"), undefined, "CST is Chicago or China");
  t.equal(
    read("yyyy-MM-dd HH:mm z", "2026-01-01 10:00 CST", timeZoneNamed("Asia/Shanghai")),
    "2026-01-01T02:00:00.000Z",
  );
  t.throws(() => dateReader("yyyy-MM-ddTHH"), /the letter T .* put text in 'quotes'/);
  t.throws(() => timeZoneNamed("Mars/Olympus"), /unknown time zone "Mars\/Olympus"/);
});
