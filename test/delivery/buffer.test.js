import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { test } from "tap";
import { Unavailable } from "../servers/install.js";
import { testWith } from "../servers/test-with.js";
import { startHttpReceiver } from "../servers/receivers.js";
import { asText, CLEAN, createSandbox, numbered } from "../support/sandbox.js";

const BUFFER = "decanter-buffer --ack acks";
const DELIVER = `${BUFFER} | decanter-dispatch --ack acks`;
const segmentsIn = (box, folder = "acks") =>
  box
    .list(folder)
    .filter((name) => name.endsWith(".segment"))
    .map((name) => `${folder}/${name}`);

/** Journals each text as a record of its own, and has none of them acknowledged. */
async function journal(box, texts) {
  const job = box.start(BUFFER);
  for (const [at, text] of texts.entries()) {
    job.stdin.write(`${text}\n`);
    await job.untilEvents(at + 1);
  }
  return job.stop("SIGKILL");
}

test("events come again, with the same cursors, until they are acknowledged; then their space is freed", async (t) => {
  const box = createSandbox(t);
  const killed = await journal(box, ["one", "{}", '{"n":9223372036854775807}']);
  t.strictSame((await box.run(BUFFER)).output, killed.output);
  const job = await box.run(DELIVER, "four\n");
  t.strictSame(
    [job.output, job.ending],
    [['{"line":"one"}', "{}", '{"n":9223372036854775807}', '{"line":"four"}'], CLEAN],
  );
  t.strictSame([(await box.run(DELIVER)).output, segmentsIn(box)], [[], []]);
});

test("space is freed while the pipe runs on", async (t) => {
  const box = createSandbox(t);
  const job = box.start(DELIVER);
  for (const round of [1, 2]) {
    job.stdin.write(asText(numbered(1, 20_000)));
    await job.untilEvents(round * 20_000);
    await job.until(() =>
      segmentsIn(box).every((file) => (fs.statSync(box.at(file), { throwIfNoEntry: false })?.size ?? 0) < 64 * 1024),
    );
  }
  job.stdin.end();
  t.strictSame([(await job.ended).output.length, job.ending], [40_000, CLEAN]);
});

test("a partly acknowledged record resumes in its middle", async (t) => {
  const box = createSandbox(t);
  await box.run(`${BUFFER} > all; head -n 2 all | decanter-dispatch --ack acks`, asText(numbered(1, 5)));
  t.strictSame((await box.run(BUFFER)).lines, numbered(3, 5));
});

test("the collector is acknowledged as soon as the journal has its events, and its replay is not journaled twice", async (t) => {
  const box = createSandbox(t);
  box.write("app.log", asText(numbered(1, 3)));
  const collect = "decanter-file --path app.log --once --ack acks";
  await box.run(`${collect} | ${BUFFER}`);
  t.strictSame((await box.run(collect)).lines, []);
  await box.run("rm acks/file-*.ack.json");
  t.strictSame((await box.run(`${collect} > replay; cat replay | ${DELIVER}`)).lines, numbered(1, 3));
});

test("a torn tail is passed over, whatever is left of it", async (t) => {
  for (const tear of [
    (bytes) => bytes.subarray(0, -3),
    (bytes) => bytes.subarray(0, bytes.lastIndexOf('{"last"') - 9),
    (bytes) => bytes.fill(0, bytes.lastIndexOf('{"last"') - 16),
  ]) {
    const box = createSandbox(t);
    await journal(box, ["one", "two"]);
    const [file] = segmentsIn(box);
    box.write(file, tear(fs.readFileSync(box.at(file))));
    const job = await box.run(DELIVER, "three\n");
    t.strictSame([job.lines, job.status], [["one", "three"], 0]);
    t.match(job.stderr, /a write that a crash cut short/);
  }
});

test("damage costs only its own record, is reported, and is kept", async (t) => {
  const box = createSandbox(t);
  await journal(box, ["one", "two", "three"]);
  const [file] = segmentsIn(box);
  const bytes = fs.readFileSync(box.at(file));
  bytes.write("T", bytes.indexOf("two"));
  box.write(file, bytes);
  const job = await box.run(DELIVER);
  t.strictSame([job.lines, job.status], [["one", "three"], 1]);
  t.match(job.stderr, /is damaged from byte \d+ to \d+/);
  t.ok(box.exists(`${file}.damaged`));
});

async function assertBackpressure(t, box, folder, flags, message) {
  const receiver = await startHttpReceiver(t);
  await receiver.stop();
  box.write("input", asText(numbered(1, 200_000)));
  const job = box.start(
    `{ cat input; touch taken; } | decanter-buffer --ack ${folder} ${flags} | decanter-dispatch --ack ${folder} --to http://127.0.0.1:${receiver.port}`,
  );
  await job.until(({ stderr }) => message.test(stderr));
  t.notOk(box.exists("taken"), "the input waits");
  const size = segmentsIn(box, folder).reduce((sum, file) => sum + fs.statSync(box.at(file)).size, 0);
  t.ok(size > 2 ** 18 && size <= 2 ** 20, `the journal holds ${size} bytes`);
  await receiver.start();
  t.equal((await job.ended).status, 0);
  t.equal(receiver.lines.map((line) => JSON.parse(line).line).join(), numbered(1, 200_000).join());
}

test("at its limit the journal makes the input wait, and loses nothing", (t) =>
  assertBackpressure(t, createSandbox(t), "acks", "--max-size 1MiB", /which is its limit/));

function smallDisk() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "decanter-disk-"));
  if (spawnSync("mount", ["-t", "tmpfs", "-o", "size=1m", "small", folder]).status !== 0) {
    fs.rmdirSync(folder);
    throw new Unavailable("a small disk cannot be mounted: run as root, with the right to mount a tmpfs");
  }
  process.on("exit", () => execFileSync("sh", ["-c", 'umount -l "$0" && rmdir "$0"', folder]));
  return folder;
}

testWith(smallDisk, "so does a full disk", (t, disk) =>
  assertBackpressure(t, createSandbox(t), disk, "", /the disk of .* is full; the input waits/),
);

testWith(
  smallDisk,
  "an output file on a full disk gets no torn line, and everything once there is space",
  async (t, disk) => {
    const box = createSandbox(t);
    box.write(`${disk}/ballast`, Buffer.alloc(900_000));
    const job = box.start(`seq 30000 | decanter-dispatch --to file:${disk}/out`);
    await job.until(({ stderr }) => stderr.includes("no space left on device"));
    box.remove(`${disk}/ballast`);
    t.equal((await job.ended).status, 0);
    t.equal(box.read(`${disk}/out`), asText(Array.from({ length: 30_000 }, (_, at) => `{"line":"${at + 1}"}`)));
  },
);
