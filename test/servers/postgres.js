import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import { debianProgram } from "./install.js";
import { createServer } from "./server.js";

function inNewestVersion(program) {
  const versions = fs.existsSync("/usr/lib/postgresql") ? fs.readdirSync("/usr/lib/postgresql") : [];
  return versions
    .map((version) => `/usr/lib/postgresql/${version}/bin/${program}`)
    .findLast((file) => fs.existsSync(file));
}

export const postgresProgram = (name = "postgres") => debianProgram(name, "postgresql", inNewestVersion);

/** PostgreSQL with a password, and with TLS if given a certificate. */
export async function startPostgres(t, tls) {
  const password = "s3cret";
  const server = await createServer(t, ({ folder, port }) => {
    const id = (flag) => Number(execFileSync("id", [flag, "postgres"]));
    // It refuses to run as root.
    const options = process.getuid() === 0 ? { uid: id("-u"), gid: id("-g") } : {};
    const files = { password, ...(tls && { cert: tls.cert, key: tls.key }) };
    for (const [name, content] of Object.entries(files))
      fs.writeFileSync(`${folder}/${name}`, content, { mode: 0o600 });
    if (options.uid) execFileSync("chown", ["-R", "postgres", folder]);
    const init = [
      "-D",
      "data",
      "-U",
      "test",
      "--pwfile=password",
      "--auth=scram-sha-256",
      "--no-sync",
      "-E",
      "UTF8",
      "--locale=C",
    ];
    execFileSync(postgresProgram("initdb"), init, { cwd: folder, ...options });
    const secure = tls ? ["-l", `--ssl_cert_file=${folder}/cert`, `--ssl_key_file=${folder}/key`] : [];
    return {
      command: [postgresProgram(), "-D", "data", "-h", "127.0.0.1", "-p", port, "-k", "", ...secure],
      options,
      stopSignal: "SIGQUIT",
      isReady: () => spawnSync(postgresProgram("pg_isready"), ["-h", "127.0.0.1", "-p", port]).status === 0,
    };
  });
  server.url = `postgres://test:${password}@127.0.0.1:${server.port}/postgres`;
  server.psql = postgresProgram("psql");
  /** The rows of a query, as psql prints them. */
  server.query = (sql) =>
    execFileSync(server.psql, ["-XAtq", server.url, "-c", sql], { encoding: "utf8", maxBuffer: 2 ** 29 })
      .split("\n")
      .slice(0, -1);
  return server.start();
}
