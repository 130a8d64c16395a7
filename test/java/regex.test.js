import fc from "fast-check";
import { test } from "tap";
import { compileRegex } from "../../dist/lib/java/regex.js";
import { mapWithin } from "../../dist/lib/java/time-limit.js";
import { askJava, java } from "../servers/install.js";
import { testWith } from "../servers/test-with.js";
import { sample, textOf } from "../support/property.js";

function ours([question, source, text]) {
  const { regex, groups } = compileRegex(source, { whole: question === "matches" });
  const match = regex.exec(text);
  return match ? ["ok", match[0], ...groups.map(({ index }) => match[index])] : ["ok"];
}

function assertSameAsJava(t, rows) {
  const answers = askJava("Oracle", rows);
  const compared = rows.map((row, at) => ({ row, java: answers[at] })).filter(({ java }) => java[0] === "ok");
  const differing = compared
    .map((each) => ({ ...each, ours: ours(each.row) }))
    .filter(({ java, ours }) => JSON.stringify(java) !== JSON.stringify(ours));
  t.strictSame(differing.slice(0, 5), []);
  return compared;
}

const r = String.raw;

testWith(java, "Java's own syntax matches as in a JVM", async (t) => {
  const sources = [
    r`(?i)error`,
    r`a(?i)b(?-i)c`,
    r`(?i:é)x`,
    r`(?iu)É+`,
    r`(?i)[^a-c]+`,
    r`(?<word>\p{Alpha}+) \k<word>`,
    r`\Qa.b\E+`,
    r`[\Q^]\E]+`,
    r`\p{Punct}+`,
    r`\P{Digit}+`,
    r`\p{L}+`,
    r`\pL\p{IsAlphabetic}`,
    r`\p{IsGreek}+`,
    r`\p{javaLowerCase}+`,
    r`(?U)\w+`,
    r`(?U)\b\w\B`,
    r`a*+a`,
    r`(a|ab)++c`,
    r`(?>a+)(b)`,
    r`(\w++)(\s*+)(\w+)`,
    r`[a-z&&[^aeiou]]+`,
    r`[a[0-9]]+`,
    r`[^a[0-9]]+`,
    r`[]a]+`,
    r`[\w-]+`,
    r`[\d-z]+`,
    r`\Aa`,
    r`c\z`,
    r`c\Z`,
    r`c$`,
    r`(?m)^b$`,
    r`(?s)a.b`,
    r`a.b`,
    r`(?d)a.b`,
    r`a\Rb`,
    r`\h+`,
    r`\s+`,
    r`\v`,
    r`\x41\u0042\x{1F600}?`,
    r`\0101\cI?`,
    "(?x) a b # comment\n c",
    r`a\ b`,
    r`\-\:\"\/`,
    r`a]}`,
    r`(?<=a)b`,
    r`(?<!a)b`,
    r`(a)\1`,
    r`(a)\11`,
    r`^.$`,
    r`(a)|(b)`,
    r`(?i)\p{Lower}+`,
  ];
  const texts = [
    "",
    "a",
    "aa",
    "aa1",
    "abc",
    "aBc",
    "aBC",
    "ERROR",
    "éÉx",
    "Éx",
    "go go",
    "a.bb",
    "a\nb",
    "a\r\nb",
    "a\rb",
    "a\nb\nc\n",
    "a b",
    "a\u00a0b",
    "ABC",
    "😀",
    "αβγ",
    "x-9]^",
    '-:"/',
    "a]}",
    "aab",
    "abac",
  ];
  const rows = sources.flatMap((source) =>
    texts.flatMap((text) => ["find", "matches"].map((question) => [question, source, text])),
  );
  t.equal(assertSameAsJava(t, rows).length, rows.length, "Java accepts them all");
});

testWith(java, "random expressions match as in a JVM", async (t) => {
  const atom = fc.constantFrom(
    "a",
    "b",
    "B",
    ".",
    r`\d`,
    r`\W`,
    r`\s`,
    "[ab]",
    "[^a]",
    r`[\d&&[^1]]`,
    r`\p{Upper}`,
    r`\Q.\E`,
    r`\n`,
  );
  const quantifier = fc.constantFrom("", "", "*", "+", "?", "*?", "+?", "*+", "++", "?+", "{2}", "{1,2}+");
  const step = fc.tuple(atom, quantifier).map((each) => each.join(""));
  const run = fc.array(step, { minLength: 1, maxLength: 3 }).map((each) => each.join(""));
  const group = fc
    .tuple(fc.constantFrom("(", "(?:", "(?>", "(?i:", "(?=", "(?!", "(?s:"), run, fc.option(run))
    .map(([open, a, b]) => `${open}${a}${b ? `|${b}` : ""})`);
  const source = fc
    .array(fc.oneof(run, group, fc.constantFrom("^", "$", "(?i)", "(?m)", r`\b`)), { minLength: 1, maxLength: 4 })
    .map((each) => each.join(""));
  const rows = sample(fc.tuple(fc.constantFrom("find", "matches"), source, textOf([..."aabB12 .\n\r"], 8)), 5000);
  const matched = assertSameAsJava(t, rows).filter(({ java }) => java.length > 1);
  t.ok(matched.length > 500, `${matched.length} of them match`);
});

test("what JavaScript cannot do is refused by name", async (t) => {
  const refusals = {
    [r`\Ga`]: /\\G \(the end of the previous match\) is not supported/,
    [r`\X`]: /grapheme cluster/,
    [r`\p{InGreek}`]: /the class \\p\{InGreek\} is not supported/,
    [r`(?i)(a)\1`]: /back-reference under \(\?i\)/,
    [r`(?<=a++)b`]: /in a lookbehind/,
    "(?c)a": /the flag \(\?c\)/,
    "(a": /a \( is never closed/,
    "a)": /closes no group/,
    "[a": /a \[ is never closed/,
    "*.log": /\* repeats nothing/,
    "[z-a]": /runs backwards/,
    "a\\": /lone backslash/,
    [r`\2`]: /there is no group 2/,
    "(?<a>x)(?<a>y)": /two groups are named a/,
  };
  for (const [source, message] of Object.entries(refusals))
    t.throws(() => compileRegex(source), { name: "UsageError", message }, source);
});

test("only expressions that cannot backtrack far go without a time limit", async (t) => {
  const safeLength = (source) => compileRegex(source).safeLength;
  t.ok(safeLength(r`^(\S+) (\w+) \[([^\]]*)\] (.*)$`) > 1e6, "each repetition stops at what follows it");
  t.ok(safeLength(r`^(.*) (.*) (.*) x`) < 100, "each can give characters back");
  t.ok(safeLength(r`^a*b?a*b?a*b?a*c`) < 100, "also past an optional step");
  t.ok(safeLength(r`^é*[^a]*\P{L}*é*x`) < 100, "also outside ASCII");
  for (const source of ["(a+)+$", "(a|a)*$", "a|b", r`(a*)\1`, "(?=a*)a"]) t.equal(safeLength(source), -1, source);
});

test("a runaway match costs only its own text", async (t) => {
  const { regex, safeLength } = compileRegex("^(a+)+$");
  const texts = ["aa", `${"a".repeat(60)}!`, "b", "a"];
  t.strictSame(
    mapWithin(
      { timeout: 100, safeLength },
      texts,
      (text) => regex.test(text),
      () => "gave up",
    ),
    [true, "gave up", false, true],
  );
});
