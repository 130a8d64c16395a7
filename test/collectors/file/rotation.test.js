import fs from "node:fs";
import { test } from "tap";
import { debianProgram } from "../../servers/install.js";
import { testWith } from "../../servers/test-with.js";
import { asText, CLEAN, createSandbox, numbered, RUNTIMES } from "../../support/sandbox.js";

/** Follows app.log, whose first `count` lines have come out when this resolves. */
async function following(t, count, { flags = "--path app.log", runtime } = {}) {
  const box = createSandbox(t, { runtime });
  box.write("app.log", asText(numbered(1, count)));
  const job = box.start(`decanter-file ${flags}`);
  await job.untilEvents(count);
  return { box, job };
}

/** Makes changes that the follower sees all at once, as it does when it is slow or its reader is. */
async function unseen(job, change) {
  job.signal("SIGSTOP");
  await change();
  job.signal("SIGCONT");
}

/** A last line proves that the follower has caught up, and so that no repeat is still on its way. */
async function linesOf(box, job, count, file = "app.log") {
  await job.untilEvents(count);
  box.append(file, "the end\n");
  await job.until(({ output }) => output.at(-1).includes("the end"));
  return (await job.stop()).lines.slice(0, -1);
}

for (const runtime of RUNTIMES) {
  test(`rename, while the writer still appends to the old file (${runtime})`, async (t) => {
    const { box, job } = await following(t, 5000, { runtime });
    const old = fs.openSync(box.at("app.log"), "a");
    box.rename("app.log", "app.log.1");
    fs.writeSync(old, `${asText(numbered(5001, 5005))}line 50`);
    box.write("app.log", asText(numbered(5011, 10_000)));
    await job.untilEvents(9995);
    fs.writeSync(old, `06\n${asText(numbered(5007, 5010))}`);
    fs.closeSync(old);
    t.equal(
      (await linesOf(box, job, 10_000)).join(),
      [numbered(1, 5005), numbered(5011, 10_000), numbered(5006, 5010)].join(),
    );
    t.strictSame(job.ending, CLEAN);
  });

  test(`copytruncate: the unread rest comes from the copy, though the file has grown again (${runtime})`, async (t) => {
    const { box, job } = await following(t, 100, { runtime });
    await unseen(job, () => {
      box.append("app.log", asText(numbered(101, 150)));
      box.copy("app.log", "app.log.1");
      box.write("app.log", asText(numbered(151, 900)));
    });
    t.strictSame(await linesOf(box, job, 900), numbered(1, 900));
  });
}

test("several quick renames", async (t) => {
  const { box, job } = await following(t, 10);
  await unseen(job, () => {
    for (let turn = 1; turn <= 4; turn++) {
      for (let index = turn - 1; index >= 0; index--)
        box.rename(index ? `app.log.${index}` : "app.log", `app.log.${index + 1}`);
      box.write("app.log", asText(numbered(turn * 10 + 1, turn * 10 + 10)));
    }
  });
  t.strictSame(await linesOf(box, job, 50), numbered(1, 50));
});

test("copytruncate, seen at each step, with lines written between the copy and the truncation", async (t) => {
  const { box, job } = await following(t, 100, { flags: "--path 'app.log*' --poll-interval 10ms" });
  box.copy("app.log", "app.log.1");
  box.append("app.log", "line 101\n");
  await job.untilEvents(101);
  box.write("app.log", "");
  box.append("app.log", "line 102\n");
  t.strictSame(await linesOf(box, job, 102), numbered(1, 102));
});

test("truncation under a writer without O_APPEND leaves a hole, which is skipped", async (t) => {
  const { box, job } = await following(t, 1000);
  const writer = fs.openSync(box.at("app.log"), "r+");
  const { size } = fs.fstatSync(writer);
  fs.ftruncateSync(writer, 0);
  fs.writeSync(writer, "line 1001\n", size);
  fs.closeSync(writer);
  t.strictSame(await linesOf(box, job, 1001), numbered(1, 1001));
});

test("truncation is seen although the new content has the same long banner", async (t) => {
  const { box, job } = await following(t, 1000);
  const again = [...numbered(1, 900), ...numbered(901, 1100, "LINE")];
  await unseen(job, () => box.write("app.log", asText(again)));
  t.strictSame((await linesOf(box, job, 2100)).slice(1000), again);
});

test("delete and recreate, even with the same content", async (t) => {
  const { box, job } = await following(t, 3);
  await unseen(job, () => {
    box.append("app.log", "before the delete\n");
    box.remove("app.log");
    box.write("app.log", asText(numbered(1, 3)));
  });
  t.strictSame(await linesOf(box, job, 7), [...numbered(1, 3), "before the delete", ...numbered(1, 3)]);
});

test("an unterminated last line is neither dropped at rotation nor glued to the next file", async (t) => {
  const { box, job } = await following(t, 1, { flags: "--path app.log --rotate-wait 100ms" });
  box.append("app.log", "no line end");
  box.rename("app.log", "app.log.1");
  box.write("app.log", "new\n");
  t.strictSame((await linesOf(box, job, 3)).sort(), ["line 1", "new", "no line end"]);
});

test("a rotated file that was closed is opened again when it grows", async (t) => {
  const { box, job } = await following(t, 1, { flags: "--path app.log --rotate-wait 1ms --poll-interval 10ms" });
  box.append("app.log", "flushed on closing");
  box.rename("app.log", "app.log.1");
  await job.untilEvents(2);
  box.append("app.log.1", "late\n");
  t.strictSame(await linesOf(box, job, 3), ["line 1", "flushed on closing", "late"]);
});

test("a symlink swapped to another file, and back", async (t) => {
  const box = createSandbox(t);
  box.write("blue/out", "blue 1\n");
  box.write("green/out", "green 1\n");
  await box.run("ln -s blue/out app.log");
  const job = box.start("decanter-file --path app.log --rotate-wait 1ms");
  await job.untilEvents(1);
  await unseen(job, () => box.run("echo blue 2 >> app.log; ln -sfn green/out app.log"));
  await job.untilEvents(3);
  await box.run("ln -sfn blue/out app.log; echo blue 3 >> app.log");
  t.strictSame(await linesOf(box, job, 4), ["blue 1", "blue 2", "green 1", "blue 3"]);
});

test("a glob that also matches the rotated files repeats nothing", async (t) => {
  const { box, job } = await following(t, 1000, { flags: "--path 'app*' --rotate-wait 1ms --poll-interval 10ms" });
  await box.run("mv app.log app-1.log; echo line 1001 > app.log");
  await job.untilEvents(1001);
  await box.run("gzip app-1.log; mv app.log app.log.1; echo line 1002 > app.log; gzip app.log.1");
  t.equal((await linesOf(box, job, 1002)).join(), numbered(1, 1002).join());
});

test("another service's log is not taken for a rotated file", async (t) => {
  const { box, job } = await following(t, 1);
  await unseen(job, () =>
    box.run("echo other > app-2.log; echo other > app.log.lck; mv app.log app.log.1; echo line 2 > app.log"),
  );
  t.strictSame(await linesOf(box, job, 2), numbered(1, 2));
});

test("a file with an odd name, or in another folder, is read to its end", async (t) => {
  const { box, job } = await following(t, 1);
  await unseen(job, () => box.run("echo line 2 >> app.log; mkdir old; mv app.log old/whatever; echo line 3 > app.log"));
  t.strictSame(await linesOf(box, job, 3), numbered(1, 3));
});

const STYLES = {
  create: "create",
  compress: "create\ncompress",
  delaycompress: "create\ncompress\ndelaycompress",
  copytruncate: "copytruncate",
  "copytruncate with compress": "copytruncate\ncompress",
  "extension, which makes app.1.log.gz": "create\ncompress\nextension .log",
  olddir: "copytruncate\ncompress\nolddir old",
};

for (const [style, directives] of Object.entries(STYLES)) {
  testWith(
    () => debianProgram("logrotate"),
    `the real logrotate with ${style}: followed, stalled and stopped`,
    async (t, logrotate) => {
      const flags = `--path app.log --state s ${style === "olddir" ? "--rotated 'old/*'" : ""}`;
      const { box, job } = await following(t, 1000, { flags });
      box.write("old/.keep", "");
      box.write("rotate.conf", `${box.at("app.log")} {\nrotate 20\n${directives}\n}\n`);
      let written = 1000;
      const writeAndRotate = async (times) => {
        for (let turn = 0; turn < times; turn++) {
          box.append("app.log", asText(numbered(written + 1, (written += 1000))));
          t.strictSame(
            (await box.run(`chmod 644 rotate.conf; chmod 755 .; ${logrotate} --force --state rotate.state rotate.conf`))
              .ending,
            CLEAN,
          );
        }
      };

      await writeAndRotate(4);
      await job.untilEvents(written);
      await unseen(job, () => writeAndRotate(3));
      await job.untilEvents(written);
      await job.stop();
      await writeAndRotate(3);
      const resumed = await box.run(`decanter-file ${flags} --once`);
      t.equal([...job.lines, ...resumed.lines].join(), numbered(1, written).join());
      t.strictSame([job.ending, resumed.ending], [CLEAN, CLEAN]);
    },
  );
}
