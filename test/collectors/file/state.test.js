import assert from "node:assert/strict";
import fs from "node:fs";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { test } from "tap";
import { collectFile } from "../../../dist/lib/index.js";
import { holds, recorder } from "../../support/property.js";
import { asText, CLEAN, createSandbox, numbered } from "../../support/sandbox.js";

function resumable(t, flags = "--path app.log") {
  const box = createSandbox(t);
  const run = (more = "") => box.run(`decanter-file ${flags} --once --state s ${more}`);
  return { box, run, next: async (more) => (await run(more)).lines };
}

test("each run takes what is new, and --count stops at the exact line", async (t) => {
  const { box, next } = resumable(t);
  box.write("app.log", asText(numbered(1, 5)));
  t.strictSame(await next("--count 2"), numbered(1, 2));
  t.strictSame(await next(), numbered(3, 5));
  t.strictSame(await next(), []);
});

test("rotated files from before the first start are left alone", async (t) => {
  const { box, next } = resumable(t);
  await box.run("echo older | gzip > app.log.2.gz; echo old > app.log.1; echo a > app.log");
  t.strictSame(await next(), ["a"]);
  await box.run(
    "mv app.log.2.gz app.log.3.gz; gunzip app.log.3.gz; mv app.log.1 app.log.2; gzip app.log.2; mv app.log app.log.1; echo b > app.log",
  );
  t.strictSame(await next(), ["b"]);
});

const NAMINGS = {
  "logrotate, counting down": ["app.log.11.gz", "app.log.10.gz", "app.log.9", "app.log.8"],
  "log4j2, counting up": ["app.log.8", "app.log.9", "app.log.10", "app.log.11"],
  "log4j2, inside the name": ["app-1.log.gz", "app-2.log.gz", "app-3.log.gz", "app-4.log.gz"],
  dateext: ["app.log-20260301.gz", "app.log-20260302.gz", "app.log-20260303.gz", "app.log-20260304"],
  logback: ["app.2026-03-01.9.log.gz", "app.2026-03-01.10.log.gz", "app.2026-03-02.0.log.gz", "app.2026-03-02.1.log"],
};

for (const [naming, names] of Object.entries(NAMINGS)) {
  test(`catches up in order after rotations by ${naming}`, async (t) => {
    const { box, run, next } = resumable(t);
    box.write("app.log", asText(numbered(1, 5)));
    await run();
    names.forEach((name, at) => {
      const text = asText(numbered(at * 10 + 1, at * 10 + 10));
      box.write(name, name.endsWith(".gz") ? gzipSync(text) : text);
      fs.utimesSync(box.at(name), 1000, 1000);
    });
    box.write("app.log", "line 41\n");
    const job = await run();
    t.strictSame([job.lines, job.ending], [numbered(6, 41), CLEAN]);
    t.ok(job.events.every(({ path }) => path === "app.log"));
    t.strictSame(await next(), []);
  });
}

test("truncation while stopped, with and without a copy", async (t) => {
  for (const copy of ["cp app.log app.log.1", "cp app.log app.saved", ":"]) {
    const { box, run, next } = resumable(t);
    box.write("app.log", asText(numbered(1, 100)));
    await run();
    await box.run(`echo unread >> app.log; ${copy}; : > app.log; echo after >> app.log`);
    t.strictSame(await next(), copy === ":" ? ["after"] : ["unread", "after"], copy);
  }
});

test("a reused inode is read from its first byte", async (t) => {
  const { box, run, next } = resumable(t, "--path '*.log'");
  box.write("a.log", asText(numbered(1, 10, "old")));
  await run();
  box.write("a.log", asText(numbered(1, 20, "new")));
  box.rename("a.log", "b.log");
  t.strictSame(await next(), numbered(1, 20, "new"));
});

test("a log restored onto another inode is not read again", async (t) => {
  const { box, run, next } = resumable(t);
  box.write("app.log", asText(numbered(1, 1000)));
  await run();
  await box.run("cp app.log x; echo new >> x; mv x app.log");
  t.strictSame(await next(), ["new"]);
});

test("lines that are known to be gone are reported", async (t) => {
  const { box, run } = resumable(t);
  box.write("app.log", "read\nunread\n");
  await run("--count 1");
  box.write("app.log", "other\n");
  t.match(await run(), {
    lines: ["other"],
    stderr: /"app.log" was truncated or removed with 7 bytes not yet passed on/,
  });
});

test("an unfinished last line waits for the next run, unless it was abandoned", async (t) => {
  const { box, run, next } = resumable(t);
  box.write("app.log", "whole\nha");
  t.match(await run(), { stderr: /has no line end yet/, status: 0, lines: { length: 1 } });
  box.append("app.log", "lf\nabandoned");
  fs.utimesSync(box.at("app.log"), 1000, 1000);
  t.strictSame(await next(), ["half", "abandoned"]);
});

test("what a vanished reader never got is read again", async (t) => {
  const { box, next } = resumable(t);
  box.write("app.log", asText(numbered(1, 100_000)));
  await box.run("decanter-file --path app.log --once --state s | head -n 1");
  const rest = await next();
  t.ok(rest.length > 90_000, `${rest.length} lines are left`);
  t.equal(rest.at(-1), "line 100000");
});

test("paths can be added, and a second writer of the same path is refused", async (t) => {
  const { box, next } = resumable(t);
  await box.run("echo a > app.log; echo b > b.log");
  const holder = box.start("decanter-file --path app.log --state s");
  await holder.untilEvents(1);
  t.match(await box.run("decanter-file --path app.log --state s --once"), {
    status: 1,
    stderr: /cannot use the folder "s": process \d+ is using it/,
  });
  t.strictSame(
    (await box.run("decanter-file --path b.log --state s --once")).lines,
    ["b"],
    "another path may share the folder",
  );

  await holder.until(() =>
    box.list("s").every((name) => !name.endsWith(".json") || box.read(`s/${name}`).includes('"offset":2')),
  );
  await holder.stop("SIGKILL");
  box.append("b.log", "c\n");
  t.strictSame(await next("--path b.log"), ["c"], "the lock of a killed process is stale at once");
});

test("a damaged or newer state is refused, and left as it is", async (t) => {
  const { box, run } = resumable(t);
  box.write("app.log", "a\n");
  await run();
  const file = `s/${box.list("s")[0]}`;
  for (const [text, status, stderr] of [
    ['{"version":1,"fi', 1, /is damaged/],
    ['{"version":99}', 2, /in format 99, of a newer/],
  ]) {
    box.write(file, text);
    t.match(await run(), { status, stderr, stdout: /^$/ });
    t.equal(box.read(file), text);
  }
});

test("any history of writes, rotations and runs gives each line once, in order", async (t) => {
  const box = createSandbox(t);
  const step = fc.oneof(fc.constantFrom(1, 3, 700), fc.constantFrom("rotate", "rotate", "gzip", "run", "run briefly"));
  await holds(
    t,
    [
      fc.array(step, { maxLength: 20, size: "max" }),
      fc.constantFrom("", "id,name\n"),
      fc.constantFrom("app.log", "app.log*"),
      fc.constantFrom("rename", "copytruncate"),
    ],
    async (steps, header, pattern, how) => {
      const base = fs.mkdtempSync(box.at("history-"));
      const at = (name) => `${base}/${name}`;
      const [lines, rotated, report] = [[], [], recorder()];
      let written = 0;
      const run = async (most) => {
        for await (const { events, commit } of collectFile({
          paths: [pattern],
          base,
          state: at("s"),
          once: true,
          report,
        })) {
          const taken = events.slice(0, most);
          lines.push(...taken.map((event) => JSON.parse(event).line).filter((line) => `${line}\n` !== header));
          commit(taken.length);
          if (most) return;
        }
      };
      const rotate = () => {
        for (let index = rotated.length; index > 0; index--)
          fs.renameSync(at(`app.log.${index}${rotated[index - 1]}`), at(`app.log.${index + 1}${rotated[index - 1]}`));
        rotated.unshift("");
        fs[how === "rename" ? "renameSync" : "copyFileSync"](at("app.log"), at("app.log.1"));
        fs.writeFileSync(at("app.log"), header);
      };
      const gzip = (suffix, index) => {
        const file = at(`app.log.${index + 1}`);
        if (suffix) return;
        const writtenAt = Math.floor(fs.statSync(file).mtimeMs / 1000);
        fs.writeFileSync(`${file}.gz`, gzipSync(fs.readFileSync(file)));
        fs.utimesSync(`${file}.gz`, writtenAt, writtenAt);
        fs.rmSync(file);
        rotated[index] = ".gz";
      };

      fs.writeFileSync(at("app.log"), header);
      for (const each of ["run", ...steps, "run"]) {
        if (typeof each === "number")
          fs.appendFileSync(at("app.log"), asText(numbered(written + 1, (written += each))));
        else if (each === "gzip") rotated.forEach(gzip);
        else if (each.startsWith("run")) await run(each === "run" ? undefined : 2);
        else rotate();
      }
      assert.equal(lines.join(), numbered(1, written).join());
      assert.deepEqual([report.warnings, report.failures], [[], []]);
    },
    300,
  );
});
