import { test } from "tap";
import { asText, CLEAN, createSandbox, RUNTIMES } from "../support/sandbox.js";

test("any line that is not a JSON object is text, and blank lines are skipped", async (t) => {
  const input =
    '\ufeff{"a":1}\r\n\r\nplain\nnull\n[1]\n{"a":\n  { "b" : { "c" : 2 } }  \n\ufeff{"d":3}\n{not json} last';
  const job = await createSandbox(t).run("decanter-fields", input);
  t.strictSame(job.events, [
    { a: 1 },
    { line: "plain" },
    { line: "null" },
    { line: "[1]" },
    { line: '{"a":' },
    { b: { c: 2 } },
    { d: 3 },
    { line: "{not json} last" },
  ]);
  t.strictSame(job.ending, CLEAN);
});

test("an event that its writer cut off is reported and dropped, also behind grep", async (t) => {
  const box = createSandbox(t);
  const input = '{"a":1}\n{"@timestamp":"2026-03-01T00:00:00.000Z","line":"cut o';
  for (const line of ["decanter-fields", "grep . | decanter-fields"]) {
    t.match(
      await box.run(line, input),
      { stdout: /^\{"a":1\}\n$/, status: 0, stderr: /stdin ends in the middle of an event/ },
      line,
    );
  }
  t.equal((await box.run("decanter-parse identity --strict", input)).status, 1);
  t.equal((await box.run("decanter-fields", `${input}\n{"b":2}\n`)).events.length, 3, "in mid-stream it is text");
  t.strictSame((await box.run("decanter-fields", '{"a":1}')).events, [{ a: 1 }], "a whole one needs no line end");
});

test("numbers keep their digits through every command", async (t) => {
  const numbers = '"long":9223372036854775807,"price":21.1300,"deep":{"n":[1e400,-0,18446744073709551000]}';
  const job = await createSandbox(t).run(
    "decanter-parse json | decanter-fields --rename price=cost | decanter-dispatch",
    `{${numbers},"line":${JSON.stringify('{"inner":9007199254740993}')}}\n`,
  );
  t.equal(
    job.stdout,
    '{"long":9223372036854775807,"deep":{"n":[1e400,-0,18446744073709551000]},"inner":9007199254740993,"cost":21.1300}\n',
  );
});

test("past a limit the answer is clear, and the command goes on", async (t) => {
  const box = createSandbox(t);
  const tooLong = await box.run(
    "decanter-fields --max-event 1KiB",
    asText(['{"a":1}', `{"b":"${"x".repeat(5000)}"}`, '{"c":3}']),
  );
  t.strictSame(tooLong.events, [{ a: 1 }, { c: 3 }]);
  t.match(tooLong, { status: 1, stderr: /longer than 1024 bytes \(--max-event\)/ });

  const parts = await box.run("decanter-fields --max-line 4 --max-event 8", "abcdef\nabcdefghijk\nok\n");
  t.strictSame(
    parts.events.map((event) => Object.values(event).join()),
    ["abcd,true", "ef,true,true", "abcd,true", "efgh,true", "ijk,true,true", "ok"],
  );

  const nested = (depth) => `${'{"a":'.repeat(depth)}1${"}".repeat(depth)}`;
  const deep = await box.run("decanter-fields", asText([nested(256), nested(257), nested(100_000)]));
  t.match(deep.events, [
    { a: Object },
    { line: nested(257), "parse.error": /deeper than 256/ },
    { "parse.error": /deeper/ },
  ]);
  t.match(deep.stderr, /2 lines were nested too deep in all/);
});

for (const runtime of RUNTIMES) {
  test(`--input merges by whole lines, and a quiet input holds up no other (${runtime})`, async (t) => {
    const box = createSandbox(t, { runtime });
    box.write("file", "from a file\n");
    const quiet = [1, 2, 3, 4, 5].map((number) => `--input quiet${number}`).join(" ");
    const busy = (letter) => `--input <(yes ${letter.repeat(5000)} | head -n 300)`;
    const job = box.start(`mkfifo quiet{1..5}; decanter-dispatch ${quiet} ${busy("a")} ${busy("b")} --input file`);
    await job.untilEvents(601);
    await box.run("for pipe in quiet*; do echo late > $pipe; done");
    await job.ended;
    const count = (line) => job.lines.filter((each) => each === line).length;
    t.strictSame(["a".repeat(5000), "b".repeat(5000), "from a file", "late"].map(count), [300, 300, 1, 5]);
    t.strictSame(job.ending, CLEAN);
  });
}

test("an input that cannot be read, or may be misread, is named", async (t) => {
  const box = createSandbox(t);
  t.match((await box.run("decanter-fields", "a\rb\r")).stderr, /stdin seems to end its lines with CR alone/);
  t.strictSame((await box.run("decanter-fields --input none")).ending, {
    status: 1,
    stderr: 'decanter-fields: cannot read "none": no such file or directory\n',
  });
  t.match(
    (await box.run("decanter-fields", Buffer.from("caf\xe9\nth\xe9\n", "latin1"))).stderr,
    /^decanter-fields: stdin is not valid UTF-8.*--encoding.*\n$/,
  );
});
