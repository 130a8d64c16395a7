import fs from "node:fs";
import { test } from "tap";
import { createParser, parseWith, timeZoneNamed } from "../../dist/lib/index.js";
import { askJava, mavenFile } from "../servers/install.js";
import { testWith } from "../servers/test-with.js";
import { KARAF_LOG } from "../support/paths.js";
import { recorder } from "../support/property.js";
import { CLEAN, createSandbox } from "../support/sandbox.js";

const libraries = () =>
  [
    "ch.qos.reload4j:reload4j:1.2.27",
    "org.apache.logging.log4j:log4j-api:2.26.1",
    "org.apache.logging.log4j:log4j-core:2.26.1",
    "ch.qos.logback:logback-core:1.6.8",
    "ch.qos.logback:logback-classic:1.6.8",
    "org.slf4j:slf4j-api:2.0.20",
  ].map(mavenFile);

async function parse(layout, line) {
  const parser = await createParser("log4j", { layout, timezone: timeZoneNamed("UTC") });
  return JSON.parse(parseWith(parser, { report: recorder() })([JSON.stringify({ line })])[0]);
}

const RECORD = {
  "@timestamp": "2026-03-01T09:30:00.125Z",
  level: "WARN",
  threadName: "pool-1 worker[2]",
  loggerName: "com.example.shop.Cart",
};
const MDC = { order: "17", user: "ada" };

/** Library, layout, and what differs from `RECORD`. */
const LAYOUTS = [
  ["log4j1", "%d %-5p [%t] %c - %m%n"],
  ["log4j1", "%d{ISO8601} %5p [%30t] (%c{2}) %X{user} - %m%n", { loggerName: "shop.Cart", MDC: { user: "ada" } }],
  ["log4j1", "[%d{DATE}] [%t] %p %c %X 100%% %m%n", { MDC }],
  [
    "log4j2",
    "%d{ISO8601} | %-5p | %-20t | %-32c{1} | %X{user} - %X{none} | %m%n",
    { loggerName: "Cart", MDC: { user: "ada" } },
  ],
  ["log4j2", "%d{yyyy-MM-dd HH:mm:ss.SSS}{Asia/Tokyo} [%threadName] %level %logger %X %msg%n%throwable", { MDC }],
  [
    "log4j2",
    "%style{%d{DEFAULT_MICROS}}{dim} %highlight{%-5level} [%t] %c{1.} %notEmpty{<%marker> }- %m%n%xEx",
    { loggerName: "c.e.s.Cart" },
  ],
  [
    "log4j2",
    "%d{UNIX_MILLIS}\\t%p\\t%t\\t%c\\t%C.%M(%F:%L)\\t%m%n",
    { "loc.class": RECORD.loggerName, "loc.method": "add", "loc.file": "Cart.java", "loc.line": "42" },
  ],
  ["log4j2", "%d{ISO8601_OFFSET_DATE_TIME_HHCMM} %p %m [%t] {%c}%n"],
  ["logback", "%date [%thread] %-5level %logger{36} - %msg%n"],
  [
    "logback",
    "%d{yyyy-MM-dd'T'HH:mm:ss.SSSXXX, America/Chicago} %highlight(%5p) --- [%20.20t] %cyan(%-40.40logger{39}) : %m%n%ex",
  ],
  ["logback", '%-45(%d{"yyyy-MM-dd HH:mm:ss,SSS"} [%thread]) %le \\(%lo\\) [%mdc] %message%n', { MDC }],
];

testWith(libraries, "what log4j, log4j2 and logback write is read back", async (t, classPath) => {
  const records = [
    ["cart - is [empty]", ""],
    ["42", ""],
    ["two\nlines", "out of\nstock"],
    ["failed", "out of stock"],
  ];
  const cases = LAYOUTS.flatMap(([library, layout, differences]) =>
    records.map((record) => ({ row: [library, layout, ...record], differences })),
  );
  const written = askJava(
    "Layouts",
    cases.map(({ row }) => row),
    classPath,
  );

  for (const [at, { row, differences }] of cases.entries()) {
    const [, layout, message, failure] = row;
    const { throwable, ...fields } = await parse(layout, written[at][0].replace(/\n$/, ""));
    t.strictSame(fields, { ...RECORD, message, ...differences }, written[at][0].slice(0, 100));
    if (failure)
      t.match(
        throwable,
        new RegExp(
          `^java.lang.IllegalStateException: ${failure}\n\tat Layouts.main[^]*\nCaused by: java.io.IOException: cause\n[^]*\n$`,
        ),
      );
    else t.equal(throwable, undefined);
  }
});

test("Spring Boot's layout, variables and all", async (t) => {
  const layout =
    "%d{${LOG_DATEFORMAT_PATTERN:-yyyy-MM-dd HH:mm:ss.SSS}} %clr(%5p) %clr(${PID:- }){magenta} --- [%15.15t] %-40.40logger{39} : %m%n${LOG_EXCEPTION_CONVERSION_WORD:-%wEx}";
  const line =
    "2026-03-01 09:30:00.125  INFO 4711 --- [           main] o.s.b.StartupInfoLogger                  : Started";
  t.strictSame(await parse(layout, line), {
    "@timestamp": RECORD["@timestamp"],
    level: "INFO",
    threadName: "main",
    loggerName: "o.s.b.StartupInfoLogger",
    message: "Started",
  });
});

test("a throwable is told from the message", async (t) => {
  const split = async (text) => Object.values(await parse("%p %m%n", `WARN ${text}`)).slice(1);
  t.strictSame(
    await split("hot path\njava.lang.NullPointerException"),
    ["hot path", "java.lang.NullPointerException\n"],
    "without frames",
  );
  t.strictSame(await split("hosts:\nwww.example.org\nb"), ["hosts:\nwww.example.org\nb"], "a message of several lines");
  t.strictSame(
    await split("x\na.Oops: y\nz\n\tat a.B.c(B.java)"),
    ["x", "a.Oops: y\nz\n\tat a.B.c(B.java)\n"],
    "a class of any name",
  );
  t.strictSame(await split(""), [""], "an empty message");
  t.strictSame(await split("done \n\n  "), ["done "], "blank lines after it");
});

test("every record of a real karaf.log parses", async (t) => {
  const job = await createSandbox(t).run(
    String.raw`decanter-file --path ${KARAF_LOG} --once --multiline '^(\d{4}-|\w{3} \d)' | decanter-parse karaf --strict`,
  );
  t.strictSame(job.ending, CLEAN);
  t.equal(job.events.length, fs.readFileSync(KARAF_LOG, "utf8").match(/^(2026-|Dec 21, )/gm).length);
  t.has(
    job.events[0],
    { "@timestamp": "2026-12-21T11:52:53.000Z", level: "INFO", loggerName: "org.apache.karaf.main.Main" },
    "the launcher's own format",
  );
  t.match(
    job.events.find(({ level }) => level === "ERROR"),
    {
      "@timestamp": "2026-12-21T11:53:02.960Z",
      loggerName: /^FeatureDeploymentListener$/,
      MDC: { "bundle.id": "29", "bundle.name": "org.apache.karaf.deployer.features", "bundle.version": "4.4.10" },
      message: /^Unable to parse deployed file \S+$/,
      throwable: /^javax.xml.stream.XMLStreamException: ParseError.*\nMessage: .*\n\tat /,
    },
  );
});
