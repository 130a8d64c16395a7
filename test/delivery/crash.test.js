import { test } from "tap";
import { testWith } from "../servers/test-with.js";
import { openSearchJars } from "../servers/opensearch.js";
import { postgresProgram } from "../servers/postgres.js";
import { redisProgram } from "../servers/redis.js";
import { assertAccountedFor, crashTest } from "../support/crash.js";
import { seed } from "../support/property.js";

const run = (round) => async (t) => assertAccountedFor(t, await crashTest(t, { kills: 10, seed: seed(), ...round }));
const servers = () => [postgresProgram(), redisProgram(), openSearchJars()];

testWith(
  servers,
  "kills, rotations and outages lose nothing",
  run({ targets: ["file", "postgres", "Decanter's table", "elasticsearch", "redis", "http", "tcp"] }),
);
test("nor do they with a journal in the pipe", run({ targets: ["file"], isBuffered: true, kills: 20 }));
test("nor on Deno", run({ targets: ["file", "http", "tcp"], isBuffered: true, runtime: "deno" }));
