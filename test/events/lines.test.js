import assert from "node:assert/strict";
import fc from "fast-check";
import iconv from "iconv-lite";
import { test } from "tap";
import { encodingNamed } from "../../dist/lib/events/encoding.js";
import { LineCutter } from "../../dist/lib/events/lines.js";
import { holds, textOf } from "../support/property.js";

function cutInChunks(bytes, sizes, options) {
  const cutter = new LineCutter(options);
  const batches = [];
  for (let at = 0, turn = 0; at < bytes.length; turn++) {
    const chunk = Buffer.from(bytes.subarray(at, (at += sizes[turn % sizes.length])));
    batches.push(cutter.push(chunk));
    chunk.fill(0x58);
  }
  return [...batches, cutter.flush()].flatMap(({ texts, ends, parts }) =>
    texts.map((text, at) => ({ text, end: ends[at], part: parts.get(at) })),
  );
}

// 上 and ਊ hold the byte of a line feed in UTF-16, and next to 一 they spell a whole one across two characters.
const lines = fc.array(textOf([..."a é上ਊ一", "😀", "\rx"]), { minLength: 1, maxLength: 8 });
const sizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });
const unicode = fc.constantFrom("utf-8", "utf-16le", "utf-16be", "utf-32le");

test("lines and their offsets do not depend on how the bytes arrive", (t) =>
  holds(
    t,
    [lines, sizes, unicode, fc.constantFrom("\n", "\r\n"), fc.boolean()],
    (texts, chunks, name, newline, isMarked) => {
      const encode = (text) => iconv.encode(text, name);
      const mark = isMarked ? "\ufeff" : "";
      const expected = texts.map((text, at) => ({
        text,
        end: encode(mark + texts.slice(0, at + 1).join(newline) + newline).length,
        part: undefined,
      }));
      const encoding = isMarked ? undefined : encodingNamed(name);
      assert.deepEqual(
        cutInChunks(encode(mark + texts.join(newline) + newline), chunks, { maxLine: 1000, encoding }),
        expected,
      );
    },
    2000,
  ));

test("the parts of long lines are within the limit, and add up to them", (t) =>
  holds(
    t,
    [lines, sizes, unicode, fc.constantFrom("\n", "\r\n"), fc.integer({ min: 4, max: 20 })],
    (texts, chunks, name, newline, maxLine) => {
      const size = (text) => iconv.encode(text, name).length;
      const cut = cutInChunks(iconv.encode(texts.join(newline) + newline, name), chunks, {
        maxLine,
        encoding: encodingNamed(name),
      });
      assert.equal(
        cut.map(({ text, part }) => (part === "more" ? text : `${text}\n`)).join(""),
        `${texts.join("\n")}\n`,
      );
      assert.ok(cut.every(({ text }) => size(text) <= maxLine));
      assert.deepEqual(
        cut.filter(({ part }) => !part).map(({ text }) => text),
        texts.filter((text) => size(text) <= maxLine),
      );
    },
    2000,
  ));

test("UTF-16 is recognised without a mark, and in mid-file by the file's head", async (t) => {
  const bytes = Buffer.from("first\nzwölf\n", "utf16le");
  t.match(cutInChunks(bytes, [3], { maxLine: 100 }), [{ text: "first" }, { text: "zwölf" }]);
  t.match(cutInChunks(bytes.subarray(12), [100], { maxLine: 100, resume: { offset: 12, head: bytes } }), [
    { text: "zwölf", end: 24 },
  ]);
});
