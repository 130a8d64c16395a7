import { test } from "tap";
import { testWith } from "../servers/test-with.js";
import { openSearchJars, startOpenSearch } from "../servers/opensearch.js";
import { startHttpReceiver } from "../servers/receivers.js";
import { freePort } from "../servers/server.js";
import { asText, CLEAN, createSandbox, numbered, RUNTIMES } from "../support/sandbox.js";

const asEvents = (events) => asText(events.map((event) => JSON.stringify(event)));

testWith(openSearchJars, "into a real OpenSearch", async (suite) => {
  const node = await startOpenSearch(suite, ["http.max_content_length=10kb"]);
  const sources = async (indices) => (await node.documents(indices)).map((hit) => hit._source);

  for (const runtime of RUNTIMES) {
    await suite.test(`a daily index, dotted keys, exact numbers, and a node that is down (${runtime})`, async (t) => {
      const input =
        '{"@timestamp":"2026-03-01T23:59:59.999Z","labels":{"app":"web","app.kubernetes.io/name":"web"},"n":9223372036854775807}\n{"@timestamp":"2026-03-02T00:00:00.000Z"}\n';
      const job = await createSandbox(t, { runtime }).run(
        `decanter-dispatch --to elasticsearch://127.0.0.1:${await freePort()},127.0.0.1:${node.port}/${runtime}`,
        input,
      );
      t.strictSame(job.ending, CLEAN);
      t.strictSame((await node.documents(`${runtime}-*`)).map((hit) => hit._index).sort(), [
        `${runtime}-2026.03.01`,
        `${runtime}-2026.03.02`,
      ]);
      t.has(await sources(`${runtime}-2026.03.01`), [{ labels: { app: "web", "app_kubernetes_io/name": "web" } }]);
      t.equal((await node.request("GET", `${runtime}-*/_count?q=n:9223372036854775807`)).count, 1);
    });
  }

  await suite.test("a document that is refused for good costs no other, and is not retried", async (t) => {
    const box = createSandbox(t);
    await node.request("PUT", "strict", { mappings: { properties: { tag: { type: "keyword" } } } });
    const job = await box.run(
      `decanter-dispatch --to ${node.url}/strict --no-index-event-timestamped --rejects rejects --stats`,
      asEvents([{ tag: "a" }, { tag: { b: 1 } }, { tag: "c" }, { tag: "d" }]),
    );
    t.match(job, { status: 1, stderr: /3 delivered, 0 retried, 1 rejected/ });
    t.strictSame(await sources("strict"), [{ tag: "a" }, { tag: "c" }, { tag: "d" }]);
    t.match(JSON.parse(box.read("rejects")), { tag: { b: 1 }, "reject.reason": /mapper_parsing_exception/ });
  });

  await suite.test("a request that is too large is split", async (t) => {
    const events = numbered(1, 51).map((id, at) => ({ id, text: "x".repeat(at === 20 ? 20_000 : 1000) }));
    const job = await createSandbox(t).run(
      `decanter-dispatch --to ${node.url}/large --rejects rejects --stats`,
      asEvents(events),
    );
    t.match(job, { status: 1, stderr: /HTTP 413[^]*50 delivered, \d+ retried, 1 rejected/ });
    t.equal((await sources("large-*")).length, 50);
  });

  await suite.test("a blocked index is waited for", async (t) => {
    await node.request("PUT", "blocked", { settings: { "index.blocks.write": true } });
    const job = createSandbox(t).start(
      `echo x | decanter-dispatch --to ${node.url}/blocked --no-index-event-timestamped`,
    );
    await job.until(({ stderr }) => stderr.includes("cluster_block_exception"));
    await node.request("PUT", "blocked/_settings", { "index.blocks.write": false });
    t.strictSame([(await job.ended).status, await sources("blocked")], [0, [{ line: "x" }]]);
  });

  await suite.test("a replay is stored once, even if it is stamped with the next day", async (t) => {
    const box = createSandbox(t);
    const pipe = (day, more) =>
      `decanter-file --path a.log --once --ack acks --add @timestamp=2026-03-0${day}T12:00:00.000Z | decanter-dispatch --ack acks --to ${node.url}/replay ${more}`;
    box.write("a.log", "one\ntwo\n");
    t.equal((await box.run(pipe(1, `--to tcp://127.0.0.1:${await freePort()} --retry-for 1ms`))).status, 1);
    box.append("a.log", "three\n");
    t.strictSame((await box.run(pipe(2, ""))).ending, CLEAN);
    t.strictSame((await node.documents("replay-*")).map((hit) => `${hit._index} ${hit._source.line}`).sort(), [
      "replay-2026.03.01 one",
      "replay-2026.03.01 two",
      "replay-2026.03.02 three",
    ]);
  });

  await suite.test("Decanter's appender file", async (t) => {
    const box = createSandbox(t);
    box.write(
      "d.appender.elasticsearch.cfg",
      `addresses=http://127.0.0.1:${node.port}\nmarshaller.target=(dataFormat=json)\n`,
    );
    await box.run(
      "decanter-dispatch --config d.appender.elasticsearch.cfg",
      asEvents([{ "@timestamp": "1970-01-02T00:00:00.000Z", "event.topics": "decanter/collect/x" }]),
    );
    t.strictSame(await sources("karaf-1970.01.02"), [
      { "@timestamp": "1970-01-02T00:00:00.000Z", event_topics: "decanter/collect/x", timestamp: 86_400_000 },
    ]);
  });
});

// A real node cannot be made to refuse one chosen item as busy, and this one has no security plugin to check a login.
test("only the busy item of a bulk is sent again, under the same id and login", async (t) => {
  const verdicts = [[201, 429, 201], [201], [201]];
  const answer = () => [
    200,
    {},
    JSON.stringify({ errors: true, items: verdicts.shift().map((status) => ({ create: { status } })) }),
  ];
  const receiver = await startHttpReceiver(t, { answer });
  const box = createSandbox(t);
  const job = await box.run(
    `DECANTER_API_KEY=id:key decanter-dispatch --to elasticsearch://127.0.0.1:${receiver.port} --stats`,
    "a\nb\nc\n",
  );
  t.match(job, { status: 0, stderr: /3 delivered, 1 retried, 0 rejected/ });
  const [first, second] = receiver.requests.map(({ body }) => body.split("\n"));
  t.strictSame(second, [first[2], first[3], ""]);
  await box.run(`decanter-dispatch --to elasticsearch://ada:p%40w@127.0.0.1:${receiver.port}`, "a\n");
  t.strictSame(
    receiver.requests.slice(1).map(({ headers }) => headers.authorization),
    [`ApiKey ${btoa("id:key")}`, `Basic ${btoa("ada:p@w")}`],
  );
});
