import { testWith } from "../servers/test-with.js";
import { asText, createSandbox, RUNTIMES } from "../support/sandbox.js";
import { onTerminal, script } from "../support/terminal.js";

for (const runtime of RUNTIMES) {
  testWith(
    script,
    `a terminal gets one readable line an event, and no control characters of the data (${runtime})`,
    async (t) => {
      const box = createSandbox(t, { runtime });
      const event = {
        "@timestamp": "2020-03-01T09:30:00.125Z",
        type: "log",
        hostName: "h",
        level: "ERROR",
        message: "two\nlines \x1b[2J\x9b",
        "k\x07": { n: 1 },
        id: "7",
        user: "ada",
      };
      box.write("events", asText([JSON.stringify(event), "plain"]));
      const expected = [
        String.raw`2020-03-01 09:30:00.125 ERROR log two\nlines \u001b[2J\u009b k\u0007={"n":1} id="7" user=ada`,
        "plain",
      ].map((line) => `${line}\r`);

      t.strictSame((await box.run(onTerminal("NO_COLOR=1 decanter-dispatch < events"))).output, expected);
      const { output } = await box.run(onTerminal("decanter-dispatch < events"));
      t.match(output[0], "\x1b[31mERROR\x1b[0m");
      t.strictSame(
        output.map((line) => line.replace(/\x1b\[\d+m/g, "")),
        expected,
      );
    },
  );
}

testWith(script, "the progress bar shows only when stderr is a terminal and stdout is not", async (t) => {
  const box = createSandbox(t);
  box.write("a.log", "line\n".repeat(100));
  t.match((await box.run(onTerminal("decanter-file --path a.log --once > out"))).stdout, /█+ 100% of .*\r\x1b\[K\n$/);
  t.notMatch((await box.run(onTerminal("decanter-file --path a.log --once"))).stdout, "%");
});

testWith(script, "Ctrl-C ends a filter that a person is typing into", async (t) => {
  const job = createSandbox(t).start(onTerminal("exec decanter-parse logfmt"));
  job.stdin.write("a=1\n");
  await job.until(({ stdout }) => stdout.includes('{"a":1}'));
  job.stdin.write("\x03");
  t.equal((await job.ended).status, 0);
});
