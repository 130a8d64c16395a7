// Runs every *.test.js under tap, or those whose path contains one of the arguments, and sums up in one line.
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { text } from "node:stream/consumers";
import { Parser } from "tap-parser";
import { ROOT } from "./support/paths.js";

const FILE_TIMEOUT_SECONDS = 900;
const wanted = process.argv.slice(2);
const queue = fs
  .readdirSync(path.join(ROOT, "test"), { recursive: true })
  .filter(
    (file) =>
      file.endsWith(".test.js") && (wanted.length === 0 || wanted.some((part) => `test/${file}`.includes(part))),
  )
  .map((file) => path.join("test", file))
  .sort();
const totals = { passed: 0, failed: 0, skipped: 0 };

async function runFile(file) {
  const started = performance.now();
  const env = { ...process.env, TAP_TIMEOUT: String(FILE_TIMEOUT_SECONDS) };
  const child = spawn(process.execPath, [file], { cwd: ROOT, env, stdio: ["ignore", "pipe", "inherit"] });
  const [output, [status]] = await Promise.all([text(child.stdout), once(child, "close")]);

  const tests = Parser.parse(output).flatMap(([kind, result]) => (kind === "assert" ? [result] : []));
  const skipped = tests.filter((test) => test.skip);
  const failed = tests.filter((test) => !test.ok).length || Number(status !== 0 || tests.length === 0);
  totals.passed += tests.filter((test) => test.ok && !test.skip).length;
  totals.failed += failed;
  totals.skipped += skipped.length;

  if (failed) console.log(output.replace(/^ *(ok \d+|1\.\.\d+)\b.*\n/gm, ""));
  console.log(
    `${failed ? "FAIL" : "ok  "} ${file} (${tests.length} tests, ${((performance.now() - started) / 1000).toFixed(1)} s)`,
  );
  for (const { name, skip } of skipped) console.log(`     skipped: ${name}: ${skip}`);
}

async function worker() {
  while (queue.length > 0) await runFile(queue.shift());
}

await Promise.all(Array.from({ length: Math.min(4, os.availableParallelism()) }, worker));
console.log(`${totals.passed} passed, ${totals.failed} failed${totals.skipped ? `, ${totals.skipped} skipped` : ""}`);
process.exitCode = totals.failed > 0 || totals.passed === 0 ? 1 : 0;
