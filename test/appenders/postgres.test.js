import { createCertificate, openssl } from "../servers/certificates.js";
import { testWith } from "../servers/test-with.js";
import { postgresProgram, startPostgres } from "../servers/postgres.js";
import { freePort } from "../servers/server.js";
import { asText, CLEAN, createSandbox, numbered, RUNTIMES, shellQuote } from "../support/sandbox.js";

testWith(
  () => [postgresProgram(), openssl()],
  "into a real PostgreSQL",
  async (suite) => {
    const certificates = createSandbox(suite);
    const server = await startPostgres(suite, await createCertificate(certificates, "server"));

    for (const runtime of RUNTIMES) {
      await suite.test(
        `our table keeps any name as text, and any value exact; TLS is verified (${runtime})`,
        async (t) => {
          const box = createSandbox(t, { runtime });
          const table = `${runtime}"; DROP TABLE x; --`;
          const line = `decanter-dispatch --to ${server.url}?sslmode=require --table-name ${shellQuote(table)} --retry-for 1ms`;
          const input =
            '{"@timestamp":"2026-03-01T09:30:00.125Z",\t"n":9223372036854775807,"d":21.1300,"s":"\\\\.\\t\'é"}\n';
          t.match(await box.run(line, input), { status: 1, stderr: /certificate/ });
          t.strictSame(
            (await box.run(`${line} --ssl-truststore-location ${certificates.at("server.crt")}`, input)).ending,
            CLEAN,
          );
          t.strictSame(
            server.query(
              `SELECT time AT TIME ZONE 'UTC', event->'n', event->'d', event->>'s' FROM "${table.replaceAll('"', '""')}"`,
            ),
            ["2026-03-01 09:30:00.125|9223372036854775807|21.1300|\\.\t'é"],
          );
        },
      );
    }

    await suite.test("a row that it refuses costs no other", async (t) => {
      const box = createSandbox(t);
      const job = await box.run(
        `decanter-dispatch --to ${server.url} --rejects rejects`,
        asText([...numbered(1, 9), "a\0b", "last"]),
      );
      t.strictSame([job.status, server.query("SELECT count(*) FROM decanter")], [1, ["10"]]);
      t.match(JSON.parse(box.read("rejects")), { line: "a\0b", "reject.reason": /Unicode escape/ });
    });

    await suite.test("a replay is stored once, in our table and in Decanter's", async (t) => {
      const box = createSandbox(t);
      server.query("CREATE TABLE legacy (timestamp BIGINT, content VARCHAR(8192))");
      const pipe = `decanter-file --path a.log --once --ack acks | decanter-dispatch --ack acks --to '${server.url}#table-name=ours' --to '${server.url}#table-name=LEGACY'`;
      box.write("a.log", "one\ntwo\n");
      t.equal((await box.run(`${pipe} --to tcp://127.0.0.1:${await freePort()} --retry-for 1ms`)).status, 1);
      t.strictSame(server.query("SELECT count(*) FROM ours UNION ALL SELECT count(*) FROM legacy"), ["2", "2"]);
      box.append("a.log", "three\n");
      t.strictSame((await box.run(pipe)).ending, CLEAN);
      t.strictSame(server.query("SELECT event->>'line' FROM ours"), ["one", "two", "three"]);
      t.strictSame(
        server.query(
          "SELECT content::json->>'line' FROM legacy WHERE (content::json->>'timestamp')::bigint = timestamp",
        ),
        ["one", "two", "three"],
      );
    });

    await suite.test("Decanter's appender file finds its data source, and makes Decanter's table", async (t) => {
      const box = createSandbox(t);
      box.write(
        "d.appender.jdbc.cfg",
        "dataSource.target=(osgi.jndi.service.name=jdbc/decanter)\ntable.name=from_cfg\ndialect=generic\nmarshaller.target=(dataFormat=json)\n",
      );
      box.write(
        "org.ops4j.datasource-main.cfg",
        `dataSourceName=jdbc/decanter\nurl=jdbc:postgresql://127.0.0.1:${server.port}/postgres\nuser=test\npassword=s3cret\n`,
      );
      t.strictSame(
        (
          await box.run(
            "decanter-dispatch --config d.appender.jdbc.cfg",
            '{"@timestamp":"1970-01-01T00:00:01.000Z","a.b":1}\n',
          )
        ).ending,
        CLEAN,
      );
      t.strictSame(server.query("SELECT * FROM from_cfg"), [
        '1000|{"@timestamp":"1970-01-01T00:00:01.000Z","a_b":1,"timestamp":1000}',
      ]);
    });

    await suite.test("a wrong password and a wrong table each get their message", async (t) => {
      const box = createSandbox(t);
      const job = await box.run(
        `decanter-dispatch --to ${server.url.replace("s3cret", "hunter2")} --retry-for 1ms`,
        "x\n",
      );
      t.match(job, { status: 1, stderr: /password authentication failed/ });
      t.notMatch(job.stderr, "hunter2");
      t.match(await box.run(`decanter-dispatch --to ${server.url} --table-name pg_catalog.pg_class`, "x\n"), {
        status: 2,
        stderr: /has neither Decanter's columns/,
      });
    });
  },
);
