// `npm run soak [-- KILLS]`: the crash test at length, into every kind of destination that can confirm.
import { test } from "tap";
import { assertAccountedFor, crashTest } from "./support/crash.js";
import { seed } from "./support/property.js";

const kills = Number(process.argv[2] ?? 1000);
const ROUNDS = [
  { share: 0.3, targets: ["file", "elasticsearch", "postgres"] },
  { share: 0.25, targets: ["file", "Decanter's table", "redis", "http", "tcp"] },
  { share: 0.35, targets: ["file", "postgres"], isBuffered: true },
  { share: 0.1, targets: ["file"], isBuffered: true, runtime: "deno" },
];

test("soak", { timeout: 0, jobs: 2 }, async (suite) => {
  suite.setTimeout(0);
  for (const [at, { share, ...round }] of ROUNDS.entries()) {
    const name = `${Math.ceil(share * kills)} kills on ${round.runtime ?? "node"}${round.isBuffered ? ", with decanter-buffer" : ""}`;
    suite.test(name, { timeout: 0 }, async (t) => {
      const outcome = await crashTest(t, {
        ...round,
        kills: Math.ceil(share * kills),
        seed: seed() + at,
        linesAtOnce: 20,
      });
      t.comment(JSON.stringify(outcome));
      assertAccountedFor(t, outcome);
    });
  }
});
