// The crash test: numbered lines go through a pipe that is killed at random, and each number is accounted for afterwards.
import fs from "node:fs";
import { setTimeout } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { startOpenSearch } from "../servers/opensearch.js";
import { startPostgres } from "../servers/postgres.js";
import { startHttpReceiver, startTcpReceiver } from "../servers/receivers.js";
import { startRedis } from "../servers/redis.js";
import { createSandbox } from "./sandbox.js";

const numberOf = (line) => JSON.parse(line).n;

/** Each gives its flags, whether it promises exactly once, its server, and the numbers that it holds. A torn line throws. */
export const TARGETS = {
  async file(t, box) {
    const numbers = () =>
      box.list("out").flatMap((name) =>
        box
          .read(`out/${name}`)
          .split(/(?<=\n)/)
          .filter(Boolean)
          .map(numberOf),
      );
    let rotations = 0;
    const rotate = () => box.exists("out/events") && box.rename("out/events", `out/events.${++rotations}`);
    return { to: "file:out/events", isExact: true, numbers, disturb: rotate };
  },
  async postgres(t) {
    const server = await startPostgres(t);
    return {
      to: server.url,
      isExact: true,
      server,
      numbers: () => server.query("SELECT event->>'n' FROM decanter").map(Number),
    };
  },
  async "Decanter's table"(t) {
    const server = await startPostgres(t);
    server.query("CREATE TABLE decanter (timestamp bigint, content varchar(8192))");
    return {
      to: server.url,
      isExact: true,
      server,
      numbers: () => server.query("SELECT content::json->>'n' FROM decanter").map(Number),
    };
  },
  async elasticsearch(t) {
    const server = await startOpenSearch(t);
    return {
      to: server.url,
      isExact: true,
      server,
      isSlowToStart: true,
      numbers: async () => (await server.documents("karaf-*")).map((hit) => hit._source.n),
    };
  },
  async redis(t) {
    const server = await startRedis(t);
    return {
      to: server.url,
      server,
      numbers: () => server.call("XRANGE", "decanter", "-", "+").map(([, [, event]]) => numberOf(event)),
    };
  },
  async http(t) {
    const server = await startHttpReceiver(t);
    return { to: `http://127.0.0.1:${server.port}/`, server, numbers: () => server.lines.map(numberOf) };
  },
  async tcp(t) {
    const server = await startTcpReceiver(t);
    return { to: `tcp://127.0.0.1:${server.port}`, server, numbers: () => server.lines.map(numberOf) };
  },
};

/** Numbers from 0 up to 1, the same for the same seed. */
function randomFrom(seed) {
  let state = seed;
  return () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

/** A service that writes numbered lines, some of which the pipe's grep drops, and rotates its log in three ways. */
function createLog(box, random) {
  const log = { written: 0, rotations: 0 };
  log.write = (count) => {
    const line = () =>
      `${++log.written},${"x".repeat(log.written % 200)}\n${log.written % 50 === 0 ? "0,noise\n" : ""}`;
    box.append("log/app.log", Array.from({ length: count }, line).join(""));
  };
  log.rotate = () => {
    const name = `log/app.log.${++log.rotations}`;
    const way = random();
    box[way < 0.7 ? "rename" : "copy"]("log/app.log", name);
    box.write("log/app.log", "");
    if (way > 0.3 && way < 0.8) {
      box.write(`${name}.gz`, gzipSync(fs.readFileSync(box.at(name))));
      box.remove(name);
    }
  };
  box.write("log/app.log", "");
  return log;
}

const childrenOf = (pid) =>
  fs.readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").split(" ").filter(Boolean).map(Number);

/** Kills the pipe `kills` times, lets a last run finish, and gives for each target what is wrong with its numbers. */
export async function crashTest(t, { targets: names, kills, seed, isBuffered = false, runtime, linesAtOnce = 40 }) {
  const box = createSandbox(t, { runtime });
  const random = randomFrom(seed);
  const targets = [];
  for (const name of names) targets.push({ name, ...(await TARGETS[name](t, box)) });
  const log = createLog(box, random);
  const pipe = (flags) =>
    [
      `decanter-file --path log/app.log --ack acks ${flags}`,
      "grep --line-buffered -v noise",
      "decanter-parse split --keys n,text",
      ...(isBuffered ? ["decanter-buffer --ack acks --max-size 1MiB"] : []),
      `decanter-dispatch --ack acks ${targets.map(({ to }) => `--to ${to}`).join(" ")}`,
    ].join(" | ");
  const acknowledged = () =>
    box
      .list("acks")
      .filter((name) => name.endsWith(".ack.json") && name.startsWith(isBuffered ? "buffer" : "file"))
      .map((name) => box.read(`acks/${name}`))
      .join();

  await box.run(pipe("--once"));
  let outages = 0;
  for (let kill = 0; kill < kills; kill++) {
    const before = acknowledged();
    const job = box.start(pipe(""));
    const writer = setInterval(() => log.write(linesAtOnce), 20);
    // Most kills come while events flow, and some while the pipe starts and recovers.
    if (random() < 0.85) await job.until(({ status }) => status !== undefined || acknowledged() !== before, 120_000);
    else await setTimeout(random() * 500);
    if (job.status !== undefined) throw new Error(`the pipe ended by itself: ${job.stderr}`);
    if (random() < 0.15) log.rotate();

    const target = targets[Math.floor(random() * targets.length)];
    const isOutage = kill === 1 || random() < (target.isSlowToStart ? 0.04 : 0.25);
    if (isOutage) await (target.server?.stop() ?? target.disturb());
    // The moment of the kill is the thing under test, so this one wait is for time.
    await setTimeout(random() * 120);

    const stages = childrenOf(job.pid);
    if (random() < 0.3 || stages.length === 0) job.signal("SIGKILL");
    else process.kill(stages[Math.floor(random() * stages.length)], "SIGKILL");
    if (isOutage) outages++;
    if (isOutage && target.isSlowToStart) clearInterval(writer);
    if (isOutage) await target.server?.start();
    // The stages before a dead one notice when they next write. A supervisor would not wait for ever either.
    await Promise.race([job.ended, setTimeout(1500, undefined, { ref: false })]);
    await job.stop("SIGKILL");
    clearInterval(writer);
    if (random() < 0.1) log.rotate();
  }

  const last = await box.run(pipe("--once"));
  if (last.status !== 0) throw new Error(`the last run failed: ${last.stderr}`);
  const results = [];
  for (const { name, isExact = false, numbers } of targets) {
    const all = await numbers();
    const distinct = new Set(all.filter((number) => number >= 1 && number <= log.written));
    const strays = all.filter((number) => !distinct.has(number)).length;
    results.push({
      name,
      isExact,
      lost: log.written - distinct.size,
      repeated: all.length - distinct.size - strays,
      strays,
    });
  }
  return { results, events: log.written, rotations: log.rotations, outages };
}

export function assertAccountedFor(t, { results }) {
  for (const { name, isExact, lost, repeated, strays } of results) {
    t.strictSame({ lost, strays, repeated: isExact ? repeated : 0 }, { lost: 0, strays: 0, repeated: 0 }, name);
  }
}
