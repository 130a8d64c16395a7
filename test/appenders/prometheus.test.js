import { test } from "tap";
import { testWith } from "../servers/test-with.js";
import { prometheusProgram, startPrometheus } from "../servers/prometheus.js";
import { createSandbox, RUNTIMES } from "../support/sandbox.js";
import { until } from "../support/until.js";

async function serving(box, flags, path = "/metrics") {
  const job = box.start(`decanter-dispatch ${flags}`);
  const [, port] = await job.until(({ stderr }) => /listening on 127\.0\.0\.1:(\d+)\n/.exec(stderr));
  const series = async () =>
    (await (await fetch(`http://127.0.0.1:${port}${path}`)).text()).match(/^decanter_.*/gm) ?? [];
  return { job, port, series };
}

testWith(prometheusProgram, "a real Prometheus scrapes the numeric fields, with their labels", async (t) => {
  const { job, port } = await serving(createSandbox(t), "--to prometheus://127.0.0.1:0 --label pool.name");
  const labels = { type: "jmx", ObjectName: 'java.lang:name="a\\b"\n', "pool.name": "é" };
  job.stdin.write(
    `${JSON.stringify({ ...labels, Heap: { used: 1 }, text: "7" })}\n${JSON.stringify({ ...labels, Heap: { used: 2.5 }, Max: "-Infinity" }).replace("}", '},"huge":1e999')}\n`,
  );
  const prometheus = await startPrometheus(t, port);
  const results = await until(
    async () => ((all) => all.length > 0 && all)(await prometheus.query('{type="jmx"}')),
    undefined,
    120_000,
  );
  t.strictSame(results.map(({ metric, value }) => `${metric.__name__} ${value[1]}`).sort(), [
    "decanter_Heap_used 2.5",
    "decanter_Max -Inf",
    "decanter_huge +Inf",
  ]);
  t.has(results[0].metric, { ObjectName: labels.ObjectName, pool_name: "é" });
});

for (const runtime of RUNTIMES) {
  test(`series are bounded, and expire (${runtime})`, async (t) => {
    const box = createSandbox(t, { runtime });
    const bounded = await serving(box, "--to prometheus://127.0.0.1:0 --max-series 2");
    bounded.job.stdin.write('{"a":1,"b":9223372036854775807,"c":3}\n');
    await bounded.job.until(({ stderr }) => stderr.includes("raise --max-series"));
    t.strictSame(await bounded.series(), ["decanter_a{} 1", "decanter_b{} 9223372036854775807"]);

    const expiring = await serving(box, "--to prometheus://127.0.0.1:0 --max-series 1 --expire 300ms");
    for (const name of ["first", "second"]) {
      await until(
        async () => (
          expiring.job.stdin.write(`{"${name}":1}\n`),
          (await expiring.series())[0] === `decanter_${name}{} 1`
        ),
      );
    }
    await until(async () => (await expiring.series()).length === 0);
    expiring.job.stdin.end();
    t.equal((await expiring.job.ended).status, 0);
  });
}

test("Decanter's appender file: its alias and its keys", async (t) => {
  const box = createSandbox(t);
  box.write("d.appender.prometheus.cfg", "port=0\nprometheus.key.kept=true\n");
  const { job, port, series } = await serving(box, "--config d.appender.prometheus.cfg", "/decanter/prometheus");
  job.stdin.write('{"kept":1,"other":2}\n');
  await until(async () => (await series()).length > 0);
  t.strictSame(await series(), ["decanter_kept{} 1"]);
  t.match(await box.run(`decanter-dispatch --to prometheus://127.0.0.1:${port}`), {
    status: 1,
    stderr: /cannot listen on .*the port is in use/,
  });
});
