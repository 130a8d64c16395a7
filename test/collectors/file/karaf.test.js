import { testWith } from "../../servers/test-with.js";
import { karafArchive, startKaraf, unpackKaraf } from "../../servers/karaf.js";
import { createSandbox, RUNTIMES } from "../../support/sandbox.js";

testWith(karafArchive, "the main pipe follows a running Karaf's log through its rotations", async (t) => {
  const box = createSandbox(t);
  unpackKaraf(box);
  box.append(
    "karaf/etc/org.ops4j.pax.logging.cfg",
    "\nlog4j2.appender.rolling.policies.size.size = 4KB\nlog4j2.appender.rolling.strategy.type = DefaultRolloverStrategy\nlog4j2.appender.rolling.strategy.max = 1000\n",
  );
  const line = `decanter-file --path ${box.at("karaf/data/log/karaf.log")} | decanter-parse split --no-numbers | decanter-dispatch`;
  const pipes = RUNTIMES.map((runtime) => createSandbox(t, { runtime }).start(line));
  for (const pipe of pipes) await pipe.until(({ stderr }) => stderr.includes("waiting for"));

  await (await startKaraf(box)).stop();
  const rotations = box.list("karaf/data/log").filter((name) => name.startsWith("karaf.log.")).length;
  const written = (await box.run(`cd karaf/data/log; cat karaf.log.{1..${rotations}} karaf.log`)).output;
  t.ok(rotations >= 3, `Karaf rotated its log ${rotations} times`);
  for (const pipe of pipes) {
    await pipe.untilEvents(written.length);
    const values = (event) => Object.entries(event).flatMap(([key, value]) => (key.startsWith("key-") ? [value] : []));
    t.strictSame(
      (await pipe.stop()).events.map((event) => values(event).join(",")),
      written,
    );
    t.equal(pipe.status, 0);
  }
});
