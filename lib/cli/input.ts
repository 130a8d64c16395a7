import fs from "node:fs";
import net from "node:net";
import type { Readable } from "node:stream";
import type { Batch } from "../events/event.ts";
import { merge } from "../events/merge.ts";
import { attempting, quote, reasonOf } from "../events/problems.ts";
import { readEvents } from "../events/reader.ts";
import type { Context } from "./command.ts";
import type { Values } from "./options.ts";
import type { INPUT_OPTIONS } from "./shared-options.ts";

export type InputValues = Values<typeof INPUT_OPTIONS> & { readonly strict?: boolean | undefined };

/** The events of stdin, or of each `--input`. They run to their end whatever the signal, unless a person is typing them. */
export function openInput(values: InputValues, { report, signal }: Context): AsyncIterable<Batch> {
  const { input, maxEvent, maxLine, maxDepth, strict = false } = values;
  const sources = (input.length > 0 ? [...new Set(input)] : ["-"]).map((path) => {
    const name = path === "-" ? "stdin" : quote(path);
    const stream = path === "-" ? process.stdin : attempting(`cannot read ${name}`, () => openPath(path));
    if (stream === process.stdin && process.stdin.isTTY) signal.addEventListener("abort", () => stream.push(null));
    return readEvents(chunksOf(stream, name), { name, maxEvent, maxLine, maxDepth, strict, report });
  });
  return merge(sources);
}

function openPath(path: string): Readable {
  const stats = fs.statSync(path);
  if (stats.isDirectory()) throw new Error("it is a folder");
  fs.accessSync(path, fs.constants.R_OK);
  // As a file, each quiet pipe would occupy one of Node's four I/O threads. Deno has threads enough.
  if (!stats.isFIFO() || "Deno" in globalThis) return fs.createReadStream(path);
  return new net.Socket({ fd: fs.openSync(path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK), writable: false });
}

async function* chunksOf(stream: Readable, name: string): AsyncGenerator<Uint8Array> {
  try {
    yield* stream as AsyncIterable<Uint8Array>;
  } catch (cause) {
    throw new Error(`cannot read ${name}: ${reasonOf(cause)}`, { cause });
  }
}
