import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import split from "split2";
import { linkCommands } from "./paths.js";
import { until } from "./until.js";

export const RUNTIMES = ["node", "deno"];

/** `line 1` to `line 3`, for `numbered(1, 3)`. */
export const numbered = (from, to, word = "line") =>
  Array.from({ length: to - from + 1 }, (_, at) => `${word} ${from + at}`);
export const asText = (lines) => lines.map((line) => `${line}\n`).join("");
export const shellQuote = (text) => `'${text.replaceAll("'", "'\\''")}'`;

/** A scratch folder in which shell lines run the real commands. It goes, with its processes, when the test ends. */
export function createSandbox(t, { runtime = "node", bin } = {}) {
  const root = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "decanter-test-")));
  const folder = path.join(root, "work");
  fs.mkdirSync(folder);
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(NODE_|KARAF_|DECANTER_|TAP|NO_COLOR|npm_)|_proxy$/i.test(name)),
  );
  env.PATH = [bin ?? linkCommands(path.join(root, "bin"), runtime), env.PATH].join(path.delimiter);
  Object.assign(env, { TZ: "UTC", DENO_NO_UPDATE_CHECK: "1" });

  const jobs = [];
  t.teardown(async () => {
    await Promise.all(jobs.map((job) => job.stop("SIGKILL")));
    fs.rmSync(root, { recursive: true, force: true });
  });

  const at = (name) => path.resolve(folder, name);
  const box = {
    at,
    read: (name) => fs.readFileSync(at(name), "utf8"),
    list: (name) => fs.readdirSync(at(name)),
    exists: (name) => fs.existsSync(at(name)),
    write(name, content) {
      fs.mkdirSync(path.dirname(at(name)), { recursive: true });
      fs.writeFileSync(at(name), content);
    },
    append: (name, content) => fs.appendFileSync(at(name), content),
    rename: (from, to) => fs.renameSync(at(from), at(to)),
    copy: (from, to) => fs.copyFileSync(at(from), at(to)),
    remove: (name) => fs.rmSync(at(name), { recursive: true }),

    /** Starts a shell line, with its stdin open. */
    start(line) {
      const job = new Job(line, { cwd: folder, env });
      jobs.push(job);
      return job;
    },

    /** Runs a shell line to its end. */
    run(line, input = "") {
      const job = box.start(line);
      job.stdin.end(input);
      return job.ended;
    },
  };
  return box;
}

class Job {
  /** The lines of stdout so far. */
  output = [];
  stderr = "";
  /** The exit code, or the name of the signal that killed it. */
  status;
  #child;

  constructor(line, options) {
    // The trap lets the shell outlive a signal to the whole group, and report what its commands did.
    const script = `set -o pipefail; trap : INT TERM; ${line}`;
    // With a socket for its stdin, bash would take itself for a remote shell and read ~/.bashrc.
    const child = (this.#child = spawn("bash", ["--norc", "-c", script], { ...options, detached: true }));
    this.stdin = child.stdin.on("error", () => {});
    child.stdout.pipe(split("\n")).on("data", (text) => this.output.push(text));
    child.stderr.setEncoding("utf8").on("data", (text) => (this.stderr += text));
    this.ended = Promise.all([once(child, "close"), once(child.stdout, "end")]).then(async ([[code, signal]]) => {
      await new Promise(setImmediate);
      this.status = code ?? signal;
      return this;
    });
  }

  get pid() {
    return this.#child.pid;
  }

  get stdout() {
    return asText(this.output);
  }

  get events() {
    return this.output.map((line) => JSON.parse(line));
  }

  get lines() {
    return this.events.map((event) => event.line);
  }

  /** How it ended, for comparing with `CLEAN`. */
  get ending() {
    return { status: this.status, stderr: this.stderr };
  }

  until(condition, timeout) {
    const describe = () =>
      `${condition}, with ${this.output.length} lines, the last ${this.output.at(-1)}; stderr: ${this.stderr}`;
    return until(() => condition(this), describe, timeout);
  }

  untilEvents(count) {
    return this.until(() => this.output.length >= count);
  }

  /** Signals every process of the line, as Ctrl-C or systemd would. */
  signal(name) {
    try {
      if (this.status === undefined) process.kill(-this.pid, name);
    } catch (error) {
      if (error.code !== "ESRCH") throw error;
    }
  }

  stop(name = "SIGTERM") {
    this.signal(name);
    return this.ended;
  }
}

export const CLEAN = { status: 0, stderr: "" };
