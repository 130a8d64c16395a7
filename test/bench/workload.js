import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import fs from "node:fs";
import readline from "node:readline";
import { at, PEAK } from "./measure.js";

export const LINES = 1_000_000;
export const REGEX = String.raw`^(?<time>\S+ \S+) (?<level>\w+) \[(?<thread>[^\]]*)\] (?<logger>[^:]+): (?<message>.*)$`;

export const collect = (file = "in.log", flags = "") => `${PEAK} decanter-file --path ${file} --once ${flags}`;
export const PARSE = `${PEAK} decanter-parse regex --regex '${REGEX}'`;
export const mainPipe = (file, flags = "") =>
  `${collect(file, flags)} | ${PARSE} | ${PEAK} decanter-dispatch --to file:out ${flags}`;

/** 2,000 lines in Hadoop's layout: those of the file that `BENCH_LOG` names, or made-up ones of the same length. */
function seedLines() {
  if (process.env.BENCH_LOG) return fs.readFileSync(process.env.BENCH_LOG, "utf8").replace(/(\r?\n)?$/, "\r\n");
  const line = (n) =>
    `2026-03-01 09:30:${String(n % 60).padStart(2, "0")},${100 + (n % 900)} ${n % 7 ? "INFO" : "WARN"} [request-handler-${n % 31}] ` +
    `com.example.shop.orders.OrderService: Order ${n * 7919} ${"passed the next of its checks ".repeat(1 + (n % 5))}\r\n`;
  return Array.from({ length: 2000 }, (_, n) => line(n)).join("");
}

export function writeLog(name, lines) {
  const seed = seedLines();
  fs.writeFileSync(at(name), "");
  for (let written = 0; written < lines; written += seed.split("\n").length - 1) fs.appendFileSync(at(name), seed);
}

export const remove = (...names) => names.forEach((name) => fs.rmSync(at(name), { recursive: true, force: true }));

let firstDigest;

/** Every contender must write the same fields with the same values. Only the time and the host may differ. */
export async function assertSameOutput() {
  const hash = createHash("sha256");
  let count = 0;
  for await (const line of readline.createInterface(fs.createReadStream(at("out")))) {
    const event = { ...JSON.parse(line) };
    for (const key of ["@timestamp", "hostName", "hostAddress"]) event[key] = typeof event[key];
    hash.update(JSON.stringify(Object.entries(event).sort()));
    count++;
  }
  assert.equal(count, LINES);
  const digest = hash.digest("hex");
  assert.equal(digest, (firstDigest ??= digest), "the outputs differ");
}
