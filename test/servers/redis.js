import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import { debianProgram } from "./install.js";
import { createServer } from "./server.js";

export const redisProgram = () => debianProgram("redis-server");

/** Redis that keeps every write through a crash. `settings` are lines of its configuration. */
export async function startRedis(t, settings = [], flags = []) {
  const cli = debianProgram("redis-cli", "redis-tools");
  const server = await createServer(t, ({ folder, port }) => {
    const durable = flags.includes("--sentinel") ? [] : ["appendonly yes", "appendfsync always", 'save ""'];
    fs.writeFileSync(`${folder}/redis.conf`, [`port ${port}`, "bind 127.0.0.1", ...durable, ...settings].join("\n"));
    const isReady = () => /PONG|NOAUTH/.test(spawnSync(cli, ["-p", port, "ping"]).stdout);
    return { command: [redisProgram(), "redis.conf", ...flags], isReady };
  });
  server.url = `redis://127.0.0.1:${server.port}`;
  server.call = (...args) =>
    JSON.parse(execFileSync(cli, ["-p", server.port, "--json", "--no-auth-warning", ...args], { maxBuffer: 2 ** 29 }));
  return server.start();
}
