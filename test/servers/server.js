import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import os from "node:os";
import path from "node:path";
import { until } from "../support/until.js";

/** A free port below the range that clients draw from, so that none of them takes it while its server is stopped. */
export async function freePort() {
  for (;;) {
    const port = 10_000 + Math.floor(Math.random() * 20_000);
    const probe = net.createServer().listen(port, "127.0.0.1");
    if (await once(probe, "listening").catch(() => false)) return once(probe.close(), "close").then(() => port);
  }
}

export async function isListening(port) {
  const socket = net.connect(port, "127.0.0.1");
  return once(socket, "connect").then(
    () => !!socket.destroy(),
    () => false,
  );
}

/** A server process on loopback with a folder of its own. It can be stopped and started again, and ends with the test. */
export async function createServer(t, describe) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "decanter-server-"));
  const port = await freePort();
  const {
    command,
    options,
    isReady = () => isListening(port),
    stopSignal = "SIGKILL",
  } = await describe({ folder, port });
  let child;
  let log = "";
  const server = {
    folder,
    port,
    async start() {
      child = spawn(command[0], command.slice(1), { cwd: folder, ...options, stdio: ["ignore", "pipe", "pipe"] });
      for (const stream of [child.stdout, child.stderr])
        stream.on("data", (text) => (log = `${log}${text}`.slice(-3000)));
      const check = () => {
        if (child.exitCode !== null) throw new Error(`${command[0]} ended: ${log}`);
        return isReady();
      };
      await until(check, () => `${command[0]}: ${log}`, 180_000);
      return server;
    },
    /** Abruptly, as a crash would. */
    async stop() {
      if (child?.exitCode === null && child.signalCode === null)
        await Promise.all([once(child, "exit"), child.kill(stopSignal)]);
    },
  };
  t.teardown(async () => {
    await server.stop();
    fs.rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  });
  return server;
}
