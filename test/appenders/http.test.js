import fs from "node:fs";
import path from "node:path";
import { test } from "tap";
import { createCertificate, openssl } from "../servers/certificates.js";
import { debianProgram, java } from "../servers/install.js";
import { testWith } from "../servers/test-with.js";
import { startHttpReceiver } from "../servers/receivers.js";
import { createServer } from "../servers/server.js";
import { asText, CLEAN, createSandbox, numbered, RUNTIMES } from "../support/sandbox.js";

const textsOf = (receiver) => receiver.lines.map((line) => JSON.parse(line).line);

for (const runtime of RUNTIMES) {
  test(`batches of NDJSON, with headers, a login and gzip (${runtime})`, async (t) => {
    const receiver = await startHttpReceiver(t);
    const line = `DECANTER_PASSWORD=p:w decanter-dispatch --to 'http://127.0.0.1:${receiver.port}/in?a=b' --username ada --header X-Team=core --gzip`;
    t.strictSame((await createSandbox(t, { runtime }).run(line, asText(numbered(1, 5000)))).ending, CLEAN);
    t.strictSame(textsOf(receiver), numbered(1, 5000));
    t.ok(receiver.requests.length < 50);
    const headers = {
      "content-type": "application/x-ndjson",
      "content-encoding": "gzip",
      "x-team": "core",
      authorization: `Basic ${btoa("ada:p:w")}`,
    };
    t.has(receiver.requests[0], { method: "POST", url: "/in?a=b", headers });
  });

  testWith(
    () => [openssl(), java()],
    `TLS is verified, with stores in PEM, PKCS12 and JKS (${runtime})`,
    async (t) => {
      const box = createSandbox(t, { runtime });
      const [own, client] = [
        await createCertificate(box, "server"),
        await createCertificate(box, "client", "ec -pkeyopt ec_paramgen_curve:P-256"),
      ];
      const keytool = `${path.dirname(fs.realpathSync(java()))}/keytool -noprompt`;
      await box.run(`${openssl()} pkcs12 -export -in client.crt -inkey client.key -out key.p12 -passout pass:changeit
      ${keytool} -importkeystore -srckeystore key.p12 -srcstorepass changeit -destkeystore key.jks -deststoretype JKS -deststorepass changeit
      for type in p12:PKCS12 jks:JKS; do ${keytool} -importcert -file server.crt -keystore trust.\${type%:*} -storetype \${type#*:} -storepass changeit; done`);
      const receiver = await startHttpReceiver(t, { secure: { ...own, ca: client.cert, requestCert: true } });
      const send = (flags) =>
        box.run(`decanter-dispatch --to https://127.0.0.1:${receiver.port} --retry-for 1ms ${flags}`, "x\n");

      const identity = "--ssl-keystore-location client.crt --ssl-keystore-location client.key";
      const stores = (type) =>
        `--ssl-truststore-location trust.${type} --ssl-keystore-location key.${type} --ssl-truststore-password changeit --ssl-keystore-password changeit`;
      for (const flags of [
        `${identity} --ssl-truststore-location server.crt`,
        `${identity} --insecure`,
        stores("p12"),
        stores("jks"),
      ]) {
        t.strictSame((await send(flags)).ending, CLEAN, flags);
      }
      t.match(await send(identity), { status: 1, stderr: /certificate/ });
      t.match(await send("--ssl-truststore-location trust.jks --ssl-truststore-password wrong"), {
        status: 2,
        stderr: /password is wrong/,
      });
      t.equal(receiver.lines.length, 4);
    },
  );
}

test("Decanter's REST appender file: one object a request", async (t) => {
  const box = createSandbox(t);
  const receiver = await startHttpReceiver(t);
  const config = `uri=http://127.0.0.1:${receiver.port}/collect\nrequest.method=PUT\nuser=ada\npassword=pw\nheader.foo=bar\nmarshaller.target=(dataFormat=json)\n`;
  const send = () =>
    box.run(
      "decanter-dispatch --config d.appender.rest.cfg",
      '{"@timestamp":"1970-01-01T00:00:01.000Z","a.b":"é"}\nsecond\n',
    );
  const body = String.raw`{"@timestamp":"1970-01-01T00:00:01.000Z","a_b":"\u00e9","timestamp":1000}`;
  box.write("d.appender.rest.cfg", config);
  t.strictSame((await send()).ending, CLEAN);
  box.append("d.appender.rest.cfg", "payload.header=event\n");
  await send();
  t.equal(receiver.requests.length, 4);
  t.has(receiver.requests[0], {
    method: "PUT",
    body,
    headers: { foo: "bar", "content-type": "application/json", authorization: `Basic ${btoa("ada:pw")}` },
  });
  t.has(receiver.requests[2], { body: "", headers: { event: body } });
});

test("a destination that is down, busy or silent is tried again while the pipe waits", async (t) => {
  const answers = [[503, { "retry-after": "1" }], undefined, [401]];
  const times = [];
  const receiver = await startHttpReceiver(t, {
    answer: () => (times.push(Date.now()), answers.length > 0 ? answers.shift() : [204]),
  });
  await receiver.stop();
  const job = createSandbox(t).start(
    `echo x | decanter-dispatch --to http://u:hunter2@127.0.0.1:${receiver.port}/?token=hunter2 --timeout 500ms --stats`,
  );
  await job.until(({ stderr }) => stderr.includes("connection refused; trying again"));
  await receiver.start();
  t.match(await job.ended, { status: 0, stderr: /: 1 in\n.*: 1 delivered, ([4-9]|\d\d) retried, 0 rejected\n/ });
  t.notMatch(job.stderr, "hunter2");
  t.strictSame(textsOf(receiver), ["x"]);
  t.ok(times[1] - times[0] >= 990, "Retry-After is honoured");
});

test("--retry-for gives up although the input stays open", async (t) => {
  const receiver = await startHttpReceiver(t, { answer: () => [500, {}, "<h1>Oops</h1>"] });
  const job = createSandbox(t).start(`decanter-dispatch --to http://127.0.0.1:${receiver.port} --retry-for 300ms`);
  job.stdin.write("x\n");
  t.match(await job.ended, { status: 1, stderr: /gave up on http:\/\/127.0.0.1:\d+: HTTP 500: Oops\n/ });
});

test("a refused event is found, kept with its reason, and can be replayed", async (t) => {
  const box = createSandbox(t);
  let isPicky = true;
  const receiver = await startHttpReceiver(t, {
    answer: ({ body }) => (isPicky && body.includes("line 7") ? [400, {}, "no sevens"] : [200]),
  });
  const dispatch = `decanter-dispatch --to http://127.0.0.1:${receiver.port}`;
  const rejected = JSON.stringify({
    line: "line 7",
    "reject.to": `http://127.0.0.1:${receiver.port}`,
    "reject.reason": "HTTP 400: no sevens",
  });
  t.match(await box.run(`${dispatch} --rejects rejects --stats`, asText(numbered(1, 20))), {
    status: 1,
    stderr: /19 delivered, 0 retried, 1 rejected/,
  });
  t.equal(box.read("rejects"), `${rejected}\n`);
  t.match(await box.run(dispatch, "line 7\n"), { status: 1, stderr: `\n${rejected}\n` });
  isPicky = false;
  await box.run(`${dispatch} --input rejects`);
  t.strictSame(textsOf(receiver), [...numbered(1, 6), ...numbered(8, 20), "line 7"]);
});

testWith(
  () => debianProgram("tinyproxy", "tinyproxy-bin"),
  "the proxy variables are honoured",
  async (t, tinyproxy) => {
    const proxy = await createServer(t, ({ folder, port }) => {
      fs.writeFileSync(`${folder}/conf`, `Port ${port}\nListen 127.0.0.1\n`);
      return { command: [tinyproxy, "-d", "-c", "conf"] };
    });
    await proxy.start();
    const receiver = await startHttpReceiver(t);
    for (const more of ["", "no_proxy=127.0.0.1"]) {
      await createSandbox(t).run(
        `http_proxy=http://127.0.0.1:${proxy.port} ${more} decanter-dispatch --to http://127.0.0.1:${receiver.port} --retry-for 5s`,
        "x\n",
      );
    }
    t.strictSame(
      receiver.requests.map(({ headers }) => /tinyproxy/.test(headers.via)),
      [true, false],
    );
  },
);
