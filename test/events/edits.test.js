import { test } from "tap";
import { CLEAN, createSandbox } from "../support/sandbox.js";

test("edits run in the order add, rename, remove, whatever the order of the flags", async (t) => {
  const flags =
    "--remove b --remove gone --rename a=b --rename x.y=__proto__ --rename none=z --add a=1 --add url=http://h/?q=1 --add kept=new";
  const job = await createSandbox(t).run(`decanter-fields ${flags}`, '{"kept":"old","x.y":[1],"gone":0}\n');
  t.equal(job.stdout, '{"kept":"new","url":"http://h/?q=1","__proto__":[1]}\n');
  t.strictSame(job.ending, CLEAN);
});

test("UUID is fresh for each event, and TIMESTAMP is the local time", async (t) => {
  const box = createSandbox(t);
  for (const [zone, offset] of Object.entries({
    UTC: "Z",
    "Asia/Tokyo": "+09",
    "Asia/Kolkata": "+05:30",
    "America/Bogota": "-05",
  })) {
    const [first, second] = (await box.run(`TZ=${zone} decanter-fields --add id=UUID --add at=TIMESTAMP`, "a\nb\n"))
      .events;
    t.match(first.id, /^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[\da-f]{4}-[\da-f]{12}$/);
    t.not(first.id, second.id);
    t.equal(first.at.slice(23), offset);
    t.ok(Math.abs(Date.parse(first.at.replace(/([+-]\d\d)$/, "$1:00")) - Date.now()) < 600_000, `${first.at} is now`);
  }
});

test("--config takes the fields.* keys of any .cfg, and flags win", async (t) => {
  const box = createSandbox(t);
  box.write(
    "a.cfg",
    "path=x\nfields.add.env=test\nfields.add.team=core\nfields.rename.line= message \nfields.remove.loc.class=false\n",
  );
  const job = await box.run("decanter-fields --config a.cfg --add env=prod", '{"line":"hi","loc.class":"A"}\n');
  t.strictSame(job.events, [{ env: "prod", team: "core", message: "hi" }]);
});

test("a wrong edit is a usage error", async (t) => {
  const box = createSandbox(t);
  t.match(await box.run("decanter-fields --add env"), { status: 2, stderr: /--add: "env" is not NAME=VALUE/ });
  t.match(await box.run("decanter-fields --rename a="), { status: 2, stderr: /use --remove/ });
  t.match(await box.run("decanter-fields --add @cursor=x"), { status: 2, stderr: /@cursor belongs to --ack/ });
});
