import { testWith } from "../servers/test-with.js";
import { redisProgram, startRedis } from "../servers/redis.js";
import { freePort } from "../servers/server.js";
import { CLEAN, createSandbox, RUNTIMES } from "../support/sandbox.js";
import { until } from "../support/until.js";

for (const runtime of RUNTIMES) {
  testWith(redisProgram, `a stream, behind a password (${runtime})`, async (t) => {
    const box = createSandbox(t, { runtime });
    const server = await startRedis(t, ["requirepass s3cret"]);
    const line = `decanter-dispatch --to ${server.url}/2 --stream logs --retry-for 1ms`;
    t.match(await box.run(`${line} --password wrong`, "x\n"), { status: 1, stderr: /WRONGPASS/ });
    t.strictSame((await box.run(`${line} --password s3cret`, '{"n":9223372036854775807}\nb\n')).ending, CLEAN);
    t.strictSame(
      server.call("-a", "s3cret", "-n", "2", "XRANGE", "logs", "-", "+").map(([, fields]) => fields),
      [
        ["event", '{"n":9223372036854775807}'],
        ["event", '{"line":"b"}'],
      ],
    );
  });
}

testWith(redisProgram, "Decanter's appender file writes the hash, in each of its modes", async (t) => {
  const box = createSandbox(t);
  const single = await startRedis(t);
  const sentinel = await startRedis(t, [`sentinel monitor main 127.0.0.1 ${single.port} 1`], ["--sentinel"]);
  const cluster = await startRedis(t, [
    "cluster-enabled yes",
    `cluster-port ${await freePort()}`,
    "cluster-announce-ip 127.0.0.1",
  ]);
  cluster.call("CLUSTER", "ADDSLOTSRANGE", "0", "16383");
  await until(async () =>
    (await box.run(`redis-cli -p ${cluster.port} cluster info`)).stdout.includes("cluster_state:ok"),
  );

  const modes = {
    Single: [single, `address=127.0.0.1:${single.port}`],
    Master_Slave: [single, `address=127.0.0.1:1\nmasterAddress=127.0.0.1:${single.port}`],
    Sentinel: [single, `address=127.0.0.1:${sentinel.port}\nmasterName=main`],
    Cluster: [cluster, `address=redis://127.0.0.1:${cluster.port}`],
  };
  for (const [mode, [server, settings]] of Object.entries(modes)) {
    box.write("d.appender.redis.cfg", `mode=${mode}\nmap=${mode}\n${settings}\n`);
    const job = await box.run(
      "decanter-dispatch --config d.appender.redis.cfg --retry-for 5s",
      '{"a.b":1,"c":"x"}\n{"a.b":{"d":2}}\n',
    );
    t.strictSame([job.ending, server.call("HGETALL", mode)], [CLEAN, { "a.b": '{"d":2}', c: "x" }], mode);
  }
});
