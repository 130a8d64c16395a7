import assert from "node:assert/strict";
import fc from "fast-check";
import { test } from "tap";
import { formatTimestamp } from "../../dist/lib/events/event.js";
import { flatObjectProver } from "../../dist/lib/events/flat-object.js";
import { fieldsOf, formatObject, jsonString, textOf as contentOf, toJson } from "../../dist/lib/events/json.js";
import { LineEncoder } from "../../dist/lib/events/writer.js";
import { holds, textOf } from "../support/property.js";

const awkward = textOf([
  "a",
  '"',
  "\\",
  "\n",
  "\x00",
  "\x7f",
  "é",
  "😀",
  "\ud800",
  "\u2028",
  ",",
  ":",
  "{",
  "}",
  "[",
  "]",
  "__proto__",
]);

test("jsonString gives what JSON.stringify gives, and textOf undoes it", (t) =>
  holds(t, [awkward], (text) => {
    assert.equal(jsonString(text), JSON.stringify(text));
    assert.equal(contentOf(jsonString(text)), text);
  }));

test("taking an object apart and together again keeps its meaning", (t) =>
  holds(t, [fc.dictionary(awkward, fc.oneof(awkward, fc.jsonValue())), fc.constantFrom(0, 2)], (object, indent) => {
    const text = JSON.stringify(object, null, indent);
    assert.deepEqual(JSON.parse(formatObject(fieldsOf(text))), JSON.parse(text));
  }));

test("the quick proof accepts only what JSON.parse accepts, and every flat object", async (t) => {
  const flat = fc.dictionary(awkward, fc.oneof(awkward, fc.double(), fc.boolean(), fc.constant(null)), {
    minKeys: 1,
    maxKeys: 4,
  });
  const damage = fc.tuple(fc.nat(), fc.nat(2), textOf([...'"\\,:{}01.e-u \t', "true"], 2));
  await holds(
    t,
    [flat, fc.array(damage, { maxLength: 12 })],
    (object, damages) => {
      const valid = JSON.stringify(object);
      const damaged = damages.map(
        ([at, cut, put]) => valid.slice(0, at % valid.length) + put + valid.slice((at % valid.length) + cut),
      );
      const lines = [valid, valid, ...damaged.flatMap((line) => [line, line]), valid];
      const isFlat = flatObjectProver(lines);
      lines.forEach((line, at) => (isFlat(at) ? JSON.parse(line) : assert.notEqual(line, valid)));
    },
    2000,
  );
});

test("values that JSON has no form for", async (t) => {
  const value = {
    big: 2n ** 63n - 1n,
    odd: [NaN, Infinity, -Infinity, undefined],
    bytes: Buffer.from("hi"),
    map: new Map([["a", 1]]),
    gone: undefined,
    at: new Date(0),
  };
  t.equal(
    toJson(value),
    '{"big":9223372036854775807,"odd":["NaN","Infinity","-Infinity",null],"bytes":"aGk=","map":{"a":1},"at":"1970-01-01T00:00:00.000Z"}',
  );
});

test("formatTimestamp gives what toISOString gives", (t) =>
  holds(t, [fc.integer({ min: -1e12, max: 4e12 }), fc.nat(1500)], (instant, step) => {
    for (const each of [instant, instant + step]) assert.equal(formatTimestamp(each), new Date(each).toISOString());
  }));

test("the reused buffer holds what a plain join gives", async (t) => {
  const encoder = new LineEncoder();
  const line = fc
    .tuple(fc.constantFrom("", "a", "é", "上😀"), fc.constantFrom(1, 50, 20_000, 600_000))
    .map(([text, times]) => text.repeat(times));
  await holds(
    t,
    [fc.array(line, { maxLength: 6 })],
    (lines) => assert.ok(encoder.encode(lines).equals(Buffer.from(lines.map((each) => `${each}\n`).join("")))),
    60,
  );
});
