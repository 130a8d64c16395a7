import assert from "node:assert/strict";
import fs from "node:fs";
import fc from "fast-check";
import { test } from "tap";
import { cursorTaker } from "../../dist/lib/delivery/cursor.js";
import { debianProgram } from "../servers/install.js";
import { testWith } from "../servers/test-with.js";
import { startHttpReceiver } from "../servers/receivers.js";
import { holds } from "../support/property.js";
import { asText, CLEAN, createSandbox, numbered } from "../support/sandbox.js";

const COLLECT = "decanter-file --path app.log --once --ack acks";
const DISPATCH = "decanter-dispatch --ack acks";

function withLog(t, count) {
  const box = createSandbox(t);
  box.write("app.log", asText(numbered(1, count)));
  return box;
}

const linesIn = (box, file) =>
  box
    .read(file)
    .split("\n")
    .slice(0, -1)
    .map((line) => JSON.parse(line).line);

test("a place moves only when the end of the pipe has delivered, and a replay has the same cursors", async (t) => {
  const box = withLog(t, 3);
  const cursors = async () => (await box.run(COLLECT)).events.map((event) => event["@cursor"]);
  const first = await cursors();
  t.equal(new Set(first).size, 3);
  t.strictSame(await cursors(), first);

  const job = await box.run(`${COLLECT} --count 2 | ${DISPATCH}`);
  t.strictSame([job.lines, job.ending], [numbered(1, 2), CLEAN]);
  t.notMatch(job.stdout, "@cursor");
  t.strictSame(await cursors(), first.slice(2));
});

testWith(
  () => debianProgram("jq"),
  "cursors pass through our filters, grep and jq, and cover what was dropped",
  async (t) => {
    const box = withLog(t, 5);
    const filters = `grep -v 'line [13]' | jq -cS '.n = 1' | decanter-parse identity | decanter-fields --add a=b`;
    const job = await box.run(`${COLLECT} | ${filters} | ${DISPATCH}`);
    t.strictSame([job.lines, job.ending], [["line 2", "line 4", "line 5"], CLEAN]);
    t.strictSame((await box.run(COLLECT)).lines, []);
  },
);

test("several collectors feed one dispatcher", async (t) => {
  const box = withLog(t, 2);
  box.write("other.log", "other\n");
  const pipe = `${DISPATCH} --input <(${COLLECT}) --input <(${COLLECT.replace("app", "other")})`;
  t.strictSame((await box.run(pipe)).lines.sort(), ["line 1", "line 2", "other"]);
  box.append("other.log", "more\n");
  t.strictSame((await box.run(pipe)).lines, ["more"]);
});

test("a collector that restarts under a living dispatcher repeats nothing", async (t) => {
  const box = withLog(t, 2);
  const job = await box.run(
    `${COLLECT} > first; echo line 3 >> app.log; ${COLLECT} > second; cat first second | ${DISPATCH} --stats`,
  );
  t.strictSame(job.lines, numbered(1, 3));
  t.match(job.stderr, /cursor has come before[^]*5 in, of which 2 had been delivered before/);
});

test("each mismatch of the two ends gets one warning", async (t) => {
  const box = withLog(t, 10_000);
  const warnings = {
    [`${COLLECT} | decanter-dispatch`]: /there is no --ack here/,
    [`${COLLECT} | decanter-dispatch --ack elsewhere`]: /does not use "elsewhere"/,
    [`${COLLECT} | decanter-fields --remove @cursor | ${DISPATCH}`]: /events come without @cursor/,
  };
  for (const [line, warning] of Object.entries(warnings)) {
    const job = await box.run(line);
    t.strictSame([job.output.length, job.status, job.stderr.split("\n").length], [10_000, 0, 2]);
    t.match(job.stderr, warning);
  }
  t.match(await box.run(`${COLLECT} --state s`), { status: 2, stderr: /not both/ });
});

test("nothing is acknowledged until every destination has it, and a file does not get the replay", async (t) => {
  const box = withLog(t, 5);
  const receiver = await startHttpReceiver(t);
  await receiver.stop();
  const pipe = `${COLLECT} | ${DISPATCH} --to file:out --to http://127.0.0.1:${receiver.port} --retry-for 200ms`;
  t.match(await box.run(pipe), { status: 1, stderr: /gave up on http:.*: connection refused/ });
  await receiver.start();
  box.rename("out", "out.1");
  box.append("app.log", "line 6\n");
  t.strictSame((await box.run(pipe)).ending, CLEAN);
  t.strictSame([linesIn(box, "out.1"), linesIn(box, "out"), receiver.lines.length], [numbered(1, 5), ["line 6"], 6]);
});

test("a write that a kill cut short, or left unconfirmed, is settled at the next start", async (t) => {
  const receiver = await startHttpReceiver(t, { answer: () => undefined });
  for (const cut of [0, 1, 300, "all"]) {
    const box = withLog(t, 5);
    const job = box.start(`${COLLECT} | ${DISPATCH} --to file:out --to http://127.0.0.1:${receiver.port}`);
    const notes = () => `acks/${box.list("acks").find((name) => name.endsWith(".notes"))}`;
    await job.until(() => box.exists("out") && box.read(notes()).includes("written"));
    await job.stop("SIGKILL");
    // What the kill would have left, had it come during the write.
    box.write(notes(), box.read(notes()).replace(/\n.*"written".*/, ""));
    fs.truncateSync(box.at("out"), cut === "all" ? 0 : box.read("out").length - cut);

    t.strictSame((await box.run(`${COLLECT} | ${DISPATCH} --to file:out`)).ending, CLEAN);
    t.strictSame(linesIn(box, "out"), numbered(1, 5), `${cut} bytes missing`);
  }
});

test("a second dispatcher for the same source is refused", async (t) => {
  const box = withLog(t, 1);
  await box.run(`${COLLECT} > events`);
  const first = box.start(`cat events - | ${DISPATCH}`);
  await first.untilEvents(1);
  t.match(await box.run(`${DISPATCH} < events`), { status: 1, stderr: /process \d+ is using it/ });
});

test("the quick way to take a cursor off gives what the plain way gives", (t) => {
  const cursor = fc
    .tuple(
      fc.constantFrom("a.x", "a.y"),
      fc.maxSafeNat().map((place) => place % 1e15),
    )
    .map((each) => each.join(":"));
  const text = fc.oneof(cursor, fc.constantFrom("", "7", ',"@cursor":"a.x:1', "a.x:", "../a.x:1"));
  const event = fc.dictionary(
    fc.constantFrom("line", "@cursor", 'x"@cursor'),
    fc.oneof(text, fc.record({ n: fc.nat(), "@cursor": cursor })),
  );
  return holds(
    t,
    [fc.array(event)],
    (events) => {
      const take = cursorTaker();
      for (const each of events) {
        const { "@cursor": own, ...rest } = each;
        const { event: left, cursor: taken } = take(JSON.stringify(each));
        assert.equal(left, JSON.stringify(rest));
        assert.equal(
          taken && `${taken.stream}:${taken.place}`,
          typeof own === "string" && /^a\.[xy]:\d+$/.test(own) ? own : undefined,
        );
      }
    },
    2000,
  );
});
