import { gzipSync } from "node:zlib";
import iconv from "iconv-lite";
import { test } from "tap";
import { asText, CLEAN, createSandbox, numbered } from "../../support/sandbox.js";

test("each line is an event, the empty and the unterminated ones too", async (t) => {
  const box = createSandbox(t);
  box.write("a.log", 'one\r\n\n"two"\\\x00\nlast');
  const job = await box.run("decanter-file --path a.log --once");
  t.strictSame(job.lines, ["one", "", '"two"\\\x00', "last"]);
  t.hasStrict(job.events[0], { type: "file", "event.topics": "decanter/collect/file/file", path: "a.log" });
  t.strictSame(job.ending, CLEAN);
});

test("--type and --key name the field", async (t) => {
  const box = createSandbox(t);
  box.write("a.log", "x\n");
  const first = async (flags) => (await box.run(`decanter-file --path a.log --once ${flags}`)).events[0];
  t.hasStrict(await first("--type app"), { type: "app", line_app: "x", "event.topics": "decanter/collect/file/app" });
  t.hasStrict(await first("--type app --key message --add env=prod"), { message: "x", env: "prod" });
});

test("--regex must match the whole line, and cannot hang the command", async (t) => {
  const box = createSandbox(t);
  box.write("a.log", asText(["ERROR a", "an ERROR", "error b", `${"a".repeat(60)}!`]));
  t.strictSame((await box.run("decanter-file --path a.log --once --regex '(?i)error.*'")).lines, [
    "ERROR a",
    "error b",
  ]);
  const runaway = await box.run("decanter-file --path a.log --once --regex '(a+)+' --regex-timeout 100ms");
  t.match(runaway, { lines: { length: 1 }, stderr: /took too long/, status: 0 });
});

test("encodings", async (t) => {
  const box = createSandbox(t);
  const lines = ["one", "zwölf", "上海"];
  const forms = [
    [`\ufeff${asText(lines)}`, "utf-8", ""],
    [`\ufeff${asText(lines)}`, "utf-16le", ""],
    [`\ufeff${asText(lines)}`, "utf-16be", "--encoding latin1"],
    [asText(lines), "utf-16le", "--encoding UTF-16LE"],
    [asText(lines), "gb18030", "--encoding gb18030"],
    ["5 €\n", "windows-1252", "--encoding cp1252", ["5 €"]],
    ["表示\n", "shift_jis", "--encoding Shift_JIS", ["表示"]],
  ];
  for (const [text, encoding, flags, expected = lines] of forms) {
    box.write("a.log", iconv.encode(text, encoding));
    const job = await box.run(`decanter-file --path a.log --once ${flags}`);
    t.strictSame([job.lines, job.ending], [expected, CLEAN], `${encoding} ${flags}`);
  }
  t.match(await box.run("decanter-file --path a.log --encoding klingon"), {
    status: 2,
    stderr: /unknown encoding "klingon"/,
  });
});

test("invalid UTF-8 gets one warning that names --encoding", async (t) => {
  const box = createSandbox(t);
  box.write("a.log", Buffer.from("caf\xe9\n".repeat(100_000), "latin1"));
  t.match(await box.run("decanter-file --path a.log --once | wc -l"), {
    stdout: /^100000\n/,
    stderr: /^[^\n]*"a.log" is not valid UTF-8.*--encoding\n$/,
  });
});

test("gzip is unpacked, and a damaged file gives what it can", async (t) => {
  const box = createSandbox(t);
  const lines = numbered(1, 50_000);
  const packed = Buffer.concat([gzipSync(asText(lines.slice(0, 10))), gzipSync(asText(lines.slice(10)))]);
  box.write("a.log.gz", packed);
  t.equal((await box.run("decanter-file --path a.log.gz --once")).lines.join(), lines.join());

  box.write("cut.gz", packed.subarray(0, packed.length / 2));
  const cut = await box.run("decanter-file --path cut.gz --once");
  t.match(cut.ending, { status: 1, stderr: /cut\.gz" is damaged after \d+ bytes of text: unexpected end of file/ });
  t.equal(cut.lines.slice(0, 20_000).join(), lines.slice(0, 20_000).join());
});

test("a line or record past the limit comes in parts", async (t) => {
  const box = createSandbox(t);
  box.write("big.log", `${"é".repeat(9 * 2 ** 20)}\nafter\n`);
  const { events } = await box.run("decanter-file --path big.log --once");
  t.strictSame(
    events.map((event) => [event.line.length, event.partial, event["partial.last"]]),
    [
      [8 * 2 ** 20, true, undefined],
      [2 ** 20, true, true],
      [5, undefined, undefined],
    ],
  );

  box.write("a.log", "1 aaaa\n bbbb\n cccc\n2 d\n");
  const joined = await box.run(String.raw`decanter-file --path a.log --once --multiline '^\d' --max-line 14`);
  t.strictSame(
    joined.events.map((event) => [event.line, event.partial]),
    [
      ["1 aaaa\n bbbb", true],
      ["\n cccc", true],
      ["2 d", undefined],
    ],
  );
});

test("--multiline joins a stack trace, also at the end of a quiet file and at shutdown", async (t) => {
  const box = createSandbox(t);
  const trace = "2024-05-01 ERROR boom\n  at a\n  at b";
  box.write("a.log", `stray\n2024-05-01 INFO ok\n${trace}\n`);
  const line = String.raw`decanter-file --path a.log --multiline '^\d{4}-'`;
  const quiet = box.start(`${line} --flush-timeout 100ms`);
  await quiet.untilEvents(3);
  t.strictSame(quiet.lines, ["stray", "2024-05-01 INFO ok", trace]);

  const stopped = box.start(`${line} --flush-timeout 1h --regex '.*(ok|boom).*'`);
  await stopped.untilEvents(1);
  t.strictSame((await stopped.stop()).lines, ["2024-05-01 INFO ok", trace]);
});

test("a line, and a character, may be written in two parts", async (t) => {
  const box = createSandbox(t);
  const bytes = Buffer.from("first\nzwölf\n");
  box.write("a.log", bytes.subarray(0, 9));
  const job = box.start("decanter-file --path a.log --count 2");
  await job.untilEvents(1);
  box.append("a.log", bytes.subarray(9));
  t.strictSame((await job.ended).lines, ["first", "zwölf"]);
});

test("globs read their files in order, and pick up new ones from their first byte", async (t) => {
  const box = createSandbox(t);
  for (const name of ["app2", "app10", "deep/app3"]) box.write(`logs/${name}.log`, "same\n");
  box.write("logs/[odd].txt", "odd\n");
  const once = await box.run(
    "decanter-file --path 'logs/**/*.log' --path logs/app2.log --path 'logs/[odd].txt' --once",
  );
  t.strictSame(
    once.events.map(({ path }) => path),
    ["logs/app2.log", "logs/app10.log", "logs/deep/app3.log", "logs/[odd].txt"],
  );

  const job = box.start("decanter-file --path 'logs/**/*.log' --path ready --from end --count 2");
  await job.until(({ stderr }) => stderr.includes("waiting"));
  box.write("logs/new/b.log", "new file\n");
  box.append("logs/app2.log", "appended\n");
  t.strictSame((await job.ended).lines.sort(), ["appended", "new file"]);
});

test("--from end starts after the last whole line", async (t) => {
  const box = createSandbox(t);
  box.write("a.log", "old\nhalf");
  await box.run("decanter-file --path a.log --from end --once --state s");
  box.append("a.log", " done\n");
  t.strictSame((await box.run("decanter-file --path a.log --from end --once --state s")).lines, ["half done"]);
});

test("a missing file is awaited and read from its first byte; under --once it is exit 1", async (t) => {
  const box = createSandbox(t);
  const job = box.start("decanter-file --path later/a.log --from end --count 1");
  await job.until(({ stderr }) => stderr.includes('waiting for "later/a.log"'));
  box.write("later/a.log", "first\n");
  t.strictSame((await job.ended).lines, ["first"]);

  const once = await box.run("decanter-file --path none.log --path later/a.log --path later --once");
  t.strictSame(once.lines, ["first"], "the other files are still read");
  t.match(once.ending, {
    status: 1,
    stderr: /"later": it is a folder; try 'later\/\*\.log'\n.*"none.log": no such file/,
  });
});

test("--config: Decanter's keys, defaults and parser files", async (t) => {
  const box = createSandbox(t);
  const config = "karaf/etc/org.apache.karaf.decanter.collector.file-app.cfg";
  box.write("karaf/etc/system.properties", "karaf.name = root\n");
  box.write("karaf/etc/org.apache.karaf.decanter.parser.split.cfg", "separator=;\nkeys=id,type\n");
  box.write(
    config,
    "type=app \npath=data/app.log\nregex=\\\\d.*\nparser.target=(parserId=split)\nevent.topics=my/\nteam=core\ndb=pg://u:pw@h\npassword=hunter2\nfields.rename.id=order\nscheduler.period=5\n",
  );
  box.write("karaf/data/app.log", "1;old\n");

  const job = box.start(`decanter-file --config ${config} --state s --count 1`);
  await job.until(() => box.exists("s") && box.list("s").some((name) => name.endsWith(".json")));
  box.append("karaf/data/app.log", "filtered\n2;new\n");
  const { "@timestamp": time, hostName, hostAddress, ...event } = (await job.ended).events[0];
  t.ok(time && hostName && hostAddress);
  t.strictSame(event, {
    type: "app",
    "event.topics": "my/app",
    karafName: "root",
    team: "core",
    db: "pg://***@h",
    path: "data/app.log",
    "parsed.type": "new",
    order: 2,
  });
  t.match(job.stderr, /^[^\n]*line 8: password looks like a secret[^\n]*\n$/);

  const flagged = await box.run(
    `decanter-file --config ${config} --once --from start --type other --parser-target identity`,
  );
  t.strictSame(
    flagged.events.map((each) => each.line_other),
    ["1;old", "2;new"],
    "flags win",
  );
});

test("--config: mistakes are named by file, line and key", async (t) => {
  const box = createSandbox(t);
  const mistakes = {
    "type=a\n": /--path, or the key path in a\.cfg, is required/,
    "type=a\npath=C:\\logs\\new.log\n":
      /a\.cfg, line 2, path: a single backslash is an escape.*write C:\/logs\/new\.log/,
    "path=a\nparser.target=(parserId=grok)\n": /cannot select "grok"/,
    "path=a\nregex=(\n": /cannot use the regular expression "\("/,
  };
  for (const [text, stderr] of Object.entries(mistakes)) {
    box.write("a.cfg", text);
    t.match(await box.run("decanter-file --config a.cfg"), { status: 2, stderr });
  }
});
