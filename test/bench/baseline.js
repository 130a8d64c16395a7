// The main pipe as one would first write it, on tail-file, split2 and ndjson: `baseline.js file|parse|dispatch ARGUMENT`.
import fs from "node:fs";
import os from "node:os";
import ndjson from "ndjson";
import split from "split2";
import Tail from "tail-file";

const [stage, argument] = process.argv.slice(2);

const STAGES = {
  file(path) {
    const envelope = {
      type: "file",
      hostName: os.hostname(),
      hostAddress: "127.0.0.1",
      "event.topics": "decanter/collect/file/file",
      path,
    };
    const output = ndjson.stringify();
    output.pipe(process.stdout);
    const tail = new Tail(path, { startPos: "start", sep: "\n" });
    tail.on("line", (line) =>
      output.write({ "@timestamp": new Date().toISOString(), ...envelope, line: line.replace(/\r$/, "") }),
    );
    tail.on("eof", () => tail.stop().then(() => output.end()));
    tail.start();
  },
  parse(source) {
    const regex = new RegExp(source);
    const parse = (text) => {
      const { line, ...event } = JSON.parse(text);
      return { ...event, ...regex.exec(line).groups };
    };
    process.stdin.pipe(split(parse)).pipe(ndjson.stringify()).pipe(process.stdout);
  },
  dispatch(path) {
    process.stdin.pipe(ndjson.parse()).pipe(ndjson.stringify()).pipe(fs.createWriteStream(path));
  },
};

STAGES[stage](argument);
