import { test } from "tap";
import { asText, CLEAN, createSandbox } from "../support/sandbox.js";

const r = String.raw;

/** Arguments, input lines, and the events that must come out. */
const CASES = [
  ["identity", ["text", "42", "007"], [{ line: "text" }, { line: 42 }, { line: "007" }]],
  [
    "split --keys first,second,third,fourth",
    ["this,is,a,test"],
    [{ first: "this", second: "is", third: "a", fourth: "test" }],
  ],
  ["split", ["a,,b,"], [{ "key-0": "a", "key-1": "", "key-2": "b", "key-3": "" }]],
  ["split --separator '|' --trim --keys level,message", ["INFO  | a | b "], [{ level: "INFO", message: "a | b" }]],
  [r`split --separator '\t' --keys a,b`, ["x y\tz"], [{ a: "x y", b: "z" }]],
  ["split --separator - --keys a,b", ["x-y"], [{ a: "x", b: "y" }]],
  [r`split --separator-regex '(\s)+' --keys a,b`, ["x   y  z"], [{ a: "x", b: "y  z" }]],
  ["split --keys a,b --use-default-key", ["x,y,z"], [{ "key-0": "x", "key-1": "y", "key-2": "z" }]],
  [
    "split --keys a,b,c,d,e,f,g",
    ["7,-3,007,+5,1.50,-0,9223372036854775808"],
    [{ a: 7, b: -3, c: "007", d: "+5", e: "1.50", f: "-0", g: "9223372036854775808" }],
  ],
  ["split --keys a --no-numbers --keep", ["7"], [{ line: "7", a: "7" }]],
  ["regex --regex '(t.*t)'", ["a test here"], [{ "key-0": "test" }]],
  [`regex --regex='"(.*)"' --keys said`, [r`he said "a\b"`], [{ said: r`a\b` }]],
  [
    r`regex --regex '(?i)(?<http.method>GET) (x)?(?<id>\d++)?'`,
    ["get 12", "GET "],
    [{ "http.method": "get", id: 12 }, { "http.method": "GET" }],
  ],
  ["json", ['{"line":"{\\"a\\":{\\"b\\":[true,null]},\\"n\\":\\"1\\"}"}'], [{ a: { b: [true, null] }, n: "1" }]],
  [
    "json",
    ['{"line":"{}"}', '{"line":"{\\"@timestamp\\":\\"2026-03-01T10:00:00+02:00\\"}"}'],
    [{}, { "@timestamp": "2026-03-01T08:00:00.000Z" }],
  ],
  [
    "json",
    ['{"line":"{\\"@cursor\\":\\"forged\\"}","@cursor":"real"}'],
    [{ "parsed.@cursor": "forged", "@cursor": "real" }],
  ],
  [
    "csv --header",
    ["id,name,name", '1,"Lovelace, ""Ada""",x', "id,name,name", "2,,y"],
    [
      { id: 1, name: 'Lovelace, "Ada"', "name-2": "x" },
      { id: 2, name: "", "name-2": "y" },
    ],
  ],
  [
    "csv --header",
    ['{"path":"a","line":"x"}', '{"path":"b","line":"y"}', '{"path":"a","line":"1"}', '{"path":"b","line":"2"}'],
    [
      { path: "a", x: 1 },
      { path: "b", y: 2 },
    ],
  ],
  ["csv --separator ';' --keys a,b", ["a;b", '1; "x;y" '], [{ a: 1, b: "x;y" }]],
  [
    "logfmt",
    [r`level=warn msg="a \"b\"\n" n=3 s="3" empty= debug url=/?a=b dir="C:\Users"`],
    [{ level: "warn", msg: 'a "b"\n', n: 3, s: "3", empty: "", debug: true, url: "/?a=b", dir: r`C:\Users` }],
  ],
  [
    "split --keys a",
    ['{"type":"app","line_app":"x"}', '{"type":"app","other":"y"}'],
    [
      { type: "app", a: "x" },
      { type: "app", other: "y" },
    ],
  ],
  ["split --keys a --field message", ['{"line":"x","message":"y","z":1}'], [{ line: "x", z: 1, a: "y" }]],
  [
    "split --keys day,time --time-field day,time --time-format 'dd.MM.yyyy HH:mm' --timezone Europe/Berlin",
    ["01.07.2026,12:00"],
    [{ day: "01.07.2026", time: "12:00", "@timestamp": "2026-07-01T10:00:00.000Z" }],
  ],
  [
    "identity --time-field at --time-format UNIX_MILLIS",
    ['{"at":1000,"line":"x"}'],
    [{ at: 1000, line: "x", "@timestamp": "1970-01-01T00:00:01.000Z" }],
  ],
];

for (const [args, input, events] of CASES) {
  test(`decanter-parse ${args}`, async (t) => {
    const job = await createSandbox(t).run(`decanter-parse ${args}`, asText(input));
    t.strictSame(job.events, events);
    t.strictSame(job.ending, CLEAN);
  });
}

test("a line that does not parse goes on whole and is counted; --strict makes that exit 1", async (t) => {
  const box = createSandbox(t);
  const job = await box.run("decanter-parse split --keys a,b", "bad\nx,y\nworse\n");
  t.strictSame(job.events, [
    { line: "bad", "parse.error": "1 value for 2 keys" },
    { a: "x", b: "y" },
    { line: "worse", "parse.error": "1 value for 2 keys" },
  ]);
  t.strictSame(job.ending, {
    status: 0,
    stderr: 'decanter-parse: cannot parse "bad": 1 value for 2 keys\ndecanter-parse: 2 lines did not parse in all\n',
  });
  t.match(await box.run("decanter-parse split --keys a,b --strict", "bad\nx,y\n"), {
    status: 1,
    stdout: job.output[1],
  });
});

test("each parser says why a line does not parse", async (t) => {
  const box = createSandbox(t);
  const reasons = [
    ["regex --regex '(x)'", "y", /no match/],
    ["json", "[1]", /not a JSON object/],
    ["csv", 'a,"b', /quote is never closed.*--multiline/],
    ["csv", '"a"b', /text follows the closing quote/],
    ["logfmt", "just words", /no key=value/],
    ["logfmt", 'a="b', /never closed/],
    ["karaf", "\tat a.B.c(B.java:1)", /stack trace.*--multiline/],
    ["split --keys at --time-field at", "noon", /"noon" does not fit ISO8601/],
    ["regex --regex '^(a+)+$' --regex-timeout 100ms", `${"a".repeat(60)}!`, /took too long/],
  ];
  for (const [args, line, reason] of reasons) {
    t.match((await box.run(`decanter-parse ${args}`, `${line}\n`)).events, [{ line, "parse.error": reason }], args);
  }
});

test("a doubtful CSV header is pointed out", async (t) => {
  const box = createSandbox(t);
  t.match(
    (await box.run("decanter-parse csv --header", "a;b\n1;2\n")).stderr,
    /has one column; if ";" parts the columns/,
  );
  t.match((await box.run("decanter-parse csv --header", "17,x\n18,y\n")).stderr, /looks like data.*--keys/);
  t.match((await box.run("decanter-parse csv --header", "Report,,\na,b,c\n")).stderr, /if it is a title/);
});

test("a custom parser is a module", async (t) => {
  const box = createSandbox(t);
  box.write(
    "mine.mjs",
    'export default (line) => { if (line === "bad") throw new Error("no good"); return line === "none" ? null : { id: BigInt(line), tags: ["a"] }; };',
  );
  const { output } = await box.run("decanter-parse ./mine.mjs", "bad\n9223372036854775807\nnone\n");
  t.strictSame(output, [
    '{"line":"bad","parse.error":"no good"}',
    '{"id":9223372036854775807,"tags":["a"]}',
    '{"line":"none","parse.error":"the parser gave no object"}',
  ]);
});

test("a parser's .cfg has Decanter's meaning", async (t) => {
  const box = createSandbox(t);
  box.write("org.apache.karaf.decanter.parser.split.cfg", "separator=\\\\s*;\nkeys=a,b\nuseDefaultKey=false\n");
  const parse = (flags) =>
    box.run(`decanter-parse --config org.apache.karaf.decanter.parser.split.cfg ${flags}`, "x ;y;;\nx;y;z\n");
  t.strictSame((await parse("")).events, [
    { a: "x", b: "y" },
    { line: "x;y;z", "parse.error": "3 values for 2 keys" },
  ]);
  t.strictSame((await parse("--keys c,d,e")).events[1], { c: "x", d: "y", e: "z" }, "flags win");
});

test("wrong usage is exit 2, with advice", async (t) => {
  const box = createSandbox(t);
  box.write("empty.mjs", "export const x = 1;");
  const mistakes = {
    "": /name a parser: identity, split/,
    splt: /unknown parser "splt"; did you mean split\?/,
    regex: /needs --regex/,
    "regex --regex x": /has no groups/,
    "regex --regex '(a)(b)' --keys a": /--keys names 1 fields, but the expression has 2 groups/,
    "split --regex x": /--regex is for regex, not for split/,
    "split --separator ''": /separator is empty/,
    log4j: /needs --layout/,
    "log4j --layout '%d %zebra'": /%zebra is not a conversion/,
    "json --time-format UNIX": /needs --time-field/,
    "./none.mjs": /cannot load the parser "\.\/none\.mjs"/,
    "./empty.mjs": /must export a function/,
  };
  for (const [args, stderr] of Object.entries(mistakes))
    t.match(await box.run(`decanter-parse ${args}`), { status: 2, stderr }, args);
});
