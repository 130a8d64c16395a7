import dgram from "node:dgram";
import { once } from "node:events";
import { test } from "tap";
import { createCertificate, openssl } from "../servers/certificates.js";
import { testWith } from "../servers/test-with.js";
import { startTcpReceiver } from "../servers/receivers.js";
import { asText, CLEAN, createSandbox, numbered, RUNTIMES } from "../support/sandbox.js";
import { until } from "../support/until.js";

const textsOf = (receiver) => receiver.lines.map((line) => JSON.parse(line).line);

for (const runtime of RUNTIMES) {
  testWith(openssl, `tcp and tls keep one connection (${runtime})`, async (t) => {
    const box = createSandbox(t, { runtime });
    const receivers = [
      await startTcpReceiver(t),
      await startTcpReceiver(t, { secure: await createCertificate(box, "server") }),
    ];
    const line = `decanter-dispatch --to tcp://127.0.0.1:${receivers[0].port} --to tls://localhost:${receivers[1].port} --ssl-truststore-location server.crt --retry-for 5s`;
    t.strictSame((await box.run(line, asText(numbered(1, 20_000)))).ending, CLEAN);
    for (const receiver of receivers) {
      await until(() => receiver.lines.length >= 20_000);
      t.strictSame([textsOf(receiver).join(), receiver.connections], [numbered(1, 20_000).join(), 1]);
    }
  });

  test(`udp sends a datagram an event, and rejects one that cannot fit (${runtime})`, async (t) => {
    const received = [];
    const socket = dgram.createSocket("udp4", (bytes) => received.push(String(bytes)));
    await once(socket.bind(0, "127.0.0.1"), "listening");
    t.teardown(() => socket.close());
    const box = createSandbox(t, { runtime });
    const job = await box.run(
      `decanter-dispatch --to udp://127.0.0.1:${socket.address().port} --rejects rejects`,
      `a\n${"x".repeat(70_000)}\nb\n`,
    );
    await until(() => received.length >= 2);
    t.strictSame([received, job.status], [['{"line":"a"}\n', '{"line":"b"}\n'], 1]);
    t.match(box.read("rejects"), /a datagram holds at most/);
  });
}

test("Decanter's socket appender file stays within a Java collector's 100,000 bytes a connection", async (t) => {
  for (const connected of [true, false]) {
    const box = createSandbox(t);
    const receiver = await startTcpReceiver(t);
    box.write("d.appender.socket.cfg", `host=127.0.0.1\nport=${receiver.port}\nconnected=${connected}\n`);
    t.strictSame(
      (await box.run("decanter-dispatch --config d.appender.socket.cfg", asText(numbered(1, 5000)))).ending,
      CLEAN,
    );
    await until(() => receiver.lines.length >= 5000);
    t.strictSame(textsOf(receiver), numbered(1, 5000));
    t.ok(receiver.mostBytes <= 100_000, `${receiver.mostBytes} bytes`);
  }
});

test("with --ack, a peer that never closes confirms nothing, and the message says what to do", async (t) => {
  const box = createSandbox(t);
  const receiver = await startTcpReceiver(t, { allowHalfOpen: true });
  const send = (flags) =>
    box.run(
      `decanter-buffer --ack a | decanter-dispatch --ack a --to tcp://127.0.0.1:${receiver.port} --timeout 200ms --retry-for 1ms ${flags}`,
      "x\n",
    );
  t.match(await send(""), { status: 1, stderr: /give --connected/ });
  t.strictSame((await send("--connected")).ending, CLEAN);
});
