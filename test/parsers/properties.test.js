import assert from "node:assert/strict";
import fc from "fast-check";
import { test } from "tap";
import { createParser, parseWith } from "../../dist/lib/index.js";
import { askJava, java } from "../servers/install.js";
import { testWith } from "../servers/test-with.js";
import { holds, recorder, sample, textOf } from "../support/property.js";

const PIECES = ["a", "1", "0", "-", " ", ",", '"', "\\", "=", "é", "😀", "\t", "}", '","line":"'];
const cell = textOf(PIECES, 5);

async function parseAll(name, options, lines) {
  const settings = { ...options, report: recorder() };
  const parse = parseWith(await createParser(name, settings), settings);
  return parse(lines.map((line) => JSON.stringify({ line }))).map((event) => JSON.parse(event));
}

test("the shared frame gives what parsing each event as an object gives", async (t) => {
  const key = fc.constantFrom("a", "b", "type", "line", 'q"');
  const others = fc.dictionary(fc.constantFrom("a", "type", "x"), fc.oneof(cell, fc.constant({ line: "nested" })), {
    maxKeys: 3,
  });
  const endings = fc.constantFrom({}, {}, { "@cursor": "c:1" }, { after: "x" }, { "@cursor": "c:2", after: 1 });
  const runs = fc.array(fc.tuple(others, fc.array(fc.tuple(cell, endings), { maxLength: 5 })), { maxLength: 4 });

  await holds(
    t,
    [runs, fc.tuple(key, key), fc.boolean(), fc.boolean()],
    async (groups, keys, keep, numbers) => {
      const events = groups.flatMap(([before, lines]) => lines.map(([line, after]) => ({ ...before, line, ...after })));
      const plainly = ({ line, ...rest }) => {
        const comma = line.indexOf(",");
        if (comma < 0) return { ...rest, line, "parse.error": "1 value for 2 keys" };
        const typed = (text) =>
          numbers && /^-?\d+$/.test(text) && String(Number(text)) === text ? Number(text) : text;
        return {
          ...rest,
          ...(keep && { line }),
          [keys[0]]: typed(line.slice(0, comma)),
          [keys[1]]: typed(line.slice(comma + 1)),
        };
      };
      const parse = parseWith(await createParser("split", { keys }), { keep, numbers, report: recorder() });
      const parsed = parse(events.map((event) => JSON.stringify(event))).map((event) => JSON.parse(event));
      assert.deepEqual(parsed, JSON.parse(JSON.stringify(events.map(plainly))));
    },
    2000,
  );
});

test("csv reads back any quoted record", (t) =>
  holds(t, [fc.array(textOf([...PIECES, "\n"], 5), { minLength: 2, maxLength: 5 })], async (cells) => {
    const line = cells.map((each) => (/[",\n]/.test(each) ? `"${each.replaceAll('"', '""')}"` : each)).join(",");
    assert.deepEqual(Object.values((await parseAll("csv", { numbers: false }, [line]))[0]), cells);
  }));

test("logfmt reads back any quoted value", (t) =>
  holds(
    t,
    [fc.dictionary(fc.constantFrom("a", "b.c", "é"), cell, { minKeys: 1, noNullPrototype: true })],
    async (fields) => {
      const line = Object.entries(fields)
        .map(([key, value]) => `${key}=${/[\s"]/.test(value) ? JSON.stringify(value) : value}`)
        .join(" ");
      assert.deepEqual(await parseAll("logfmt", { numbers: false }, [line]), [fields]);
    },
  ));

test("every parser turns any text into fields or a whole line with parse.error", (t) =>
  holds(
    t,
    [
      fc.constantFrom("identity", "split", "json", "csv", "logfmt", "karaf"),
      textOf([...PIECES, "{", ":", "\n", "\ud800", "\x00"], 20),
    ],
    async (name, line) => {
      const events = await parseAll(name, {}, [line]);
      assert.equal(events.length, name === "csv" && line.trim() === "" ? 0 : 1);
      if (events[0]?.["parse.error"]) assert.equal(events[0].line, line);
    },
    2000,
  ));

testWith(java, "under Decanter's rules, split gives what Java's String.split gives", async (t) => {
  const rows = sample(
    fc.tuple(
      fc.constant("split"),
      fc.constantFrom(",", "(,)", "\\s+", " *", "|", "\\|", ".", "(?=,)"),
      textOf([..."ab, |"], 6),
    ),
    500,
  );
  const answers = askJava("Oracle", rows);
  const ours = await Promise.all(
    rows.map(
      async ([, separatorRegex, line]) => (await parseAll("split", { separatorRegex, asDecanter: true }, [line]))[0],
    ),
  );
  const values = (event) => ("parse.error" in event ? [] : Object.values(event));
  t.strictSame(
    rows.filter((_, at) => JSON.stringify(values(ours[at])) !== JSON.stringify(answers[at].slice(1))),
    [],
  );
});
