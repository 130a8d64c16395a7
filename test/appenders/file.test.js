import { test } from "tap";
import { CLEAN, createSandbox } from "../support/sandbox.js";

test("a file is appended to, in new folders, and never onto half a line", async (t) => {
  const box = createSandbox(t);
  box.write("old", "half");
  const job = await box.run("decanter-dispatch --to file:a/b/new --to file:old --to file:/dev/null --to -", "x\n");
  t.strictSame(
    [box.read("a/b/new"), box.read("old"), job.stdout, job.ending],
    ['{"line":"x"}\n', 'half\n{"line":"x"}\n', '{"line":"x"}\n', CLEAN],
  );
  await box.run("decanter-dispatch --to file:old --no-append", "y\n");
  t.equal(box.read("old"), '{"line":"y"}\n');
  t.match(await box.run("decanter-dispatch --to file:a"), {
    status: 1,
    stderr: /cannot write "a": illegal operation on a directory/,
  });
});

test("it survives being renamed, truncated and deleted", async (t) => {
  const box = createSandbox(t);
  const job = box.start("decanter-dispatch --to file:out");
  for (const [at, rotate] of [":", "mv out out.1", ": > out", "rm out"].entries()) {
    await box.run(rotate);
    job.stdin.write(`${at}\n`);
    await job.until(() => box.exists("out") && box.read("out") === `{"line":"${at}"}\n`);
  }
  t.equal(box.read("out.1"), '{"line":"0"}\n');
});
