import fs from "node:fs";
import path from "node:path";
import { attempting, quote } from "../events/problems.ts";
import { LineEncoder } from "../events/writer.ts";
import type { Appender } from "./appender.ts";

export function fileAppender(file: string): Appender {
  const writing = <T>(action: () => T): T => attempting(`cannot write ${quote(file)}`, action);
  const fd = writing(() => {
    fs.mkdirSync(path.dirname(file), { recursive: true });
    return fs.openSync(file, "a");
  });
  const encoder = new LineEncoder();
  return {
    append: (events) => Promise.resolve(writing(() => fs.writeFileSync(fd, encoder.encode(events)))),
    close: () => Promise.resolve(writing(() => fs.closeSync(fd))),
  };
}
