// Folders that released versions wrote must open whole. Never change a fixture: add one for each new format version.
import { createHash } from "node:crypto";
import fs from "node:fs";
import { test } from "tap";
import { ROOT } from "../support/paths.js";
import { asText, CLEAN, createSandbox, numbered } from "../support/sandbox.js";

const MADE_IN = "/var/log/shop";
const hash = (text, length) => createHash("sha256").update(text).digest("hex").slice(0, length);

/** Copies a fixture into the sandbox. It names files by their absolute paths and the hashes of those, which move with it. */
function restore(box, fixture) {
  const namesFor = (folder) => [
    folder,
    hash(`${folder}/app.log`, 10),
    hash(`${folder}/state.log`, 10),
    hash(`file:${folder}/out`, 16),
  ];
  const [before, after] = [namesFor(MADE_IN), namesFor(box.at("."))];
  const move = (text) => before.reduce((moved, name, at) => moved.replaceAll(name, after[at]), text);
  for (const name of fs.readdirSync(`${ROOT}/test/samples/${fixture}`)) {
    const bytes = fs.readFileSync(`${ROOT}/test/samples/${fixture}/${name}`);
    box.write(`acks/${move(name)}`, name.endsWith(".json") ? move(String(bytes)) : bytes);
  }
}

test("format 1", async (t) => {
  const box = createSandbox(t);
  restore(box, "state-v1");
  for (const log of ["app.log", "state.log"]) box.write(log, asText(numbered(1, 600)));
  t.strictSame((await box.run("decanter-file --path state.log --once --state acks")).lines, numbered(599, 600));
  t.strictSame((await box.run("decanter-file --path app.log --once --ack acks")).lines, numbered(596, 600));

  // The journal holds three events: the first is acknowledged, and the output file has had the second.
  const job = await box.run("decanter-buffer --ack acks | decanter-dispatch --ack acks --to - --to file:out");
  t.strictSame(
    [job.lines, box.read("out"), job.ending],
    [["journaled 2", "journaled 3"], '{"line":"journaled 3"}\n', CLEAN],
  );
});
