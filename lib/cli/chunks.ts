import fs from "node:fs";
import net from "node:net";
import { addAbortSignal } from "node:stream";

/** What a pipe holds on Linux, and so the most that one read gives. */
const PIPE_SIZE = 64 * 1024;

/** Opens a file or pipe; `-` is stdin. Each chunk is valid until the next is asked for. */
export function openChunks(path: string, signal: AbortSignal): AsyncIterable<Buffer> {
  const stats = path === "-" ? fs.fstatSync(0) : fs.statSync(path);
  if (stats.isDirectory()) throw new Error("it is a folder");
  if (path !== "-") fs.accessSync(path, fs.constants.R_OK);

  // As a file, each quiet pipe would occupy one of Node's four I/O threads. Deno has threads enough.
  if (stats.isFIFO() && !("Deno" in globalThis)) {
    return pipeChunks(path === "-" ? 0 : fs.openSync(path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK));
  }
  if (path !== "-") return fs.createReadStream(path);
  return process.stdin.isTTY ? typedChunks(signal) : process.stdin;
}

/** A person who is typing means Ctrl-C as the end. */
async function* typedChunks(signal: AbortSignal): AsyncGenerator<Buffer> {
  try {
    yield* addAbortSignal(signal, process.stdin) as AsyncIterable<Buffer>;
  } catch (error) {
    if (!signal.aborted) throw error;
  }
}

/** Reads into one buffer. A stream would allocate for every read, and run ahead of its consumer. */
async function* pipeChunks(fd: number): AsyncGenerator<Buffer> {
  const buffer = Buffer.allocUnsafe(PIPE_SIZE);
  let settle: (outcome: number | Error) => void = () => {};
  let end: 0 | Error | undefined;
  const callback = (length: number): boolean => {
    settle(length);
    return false;
  };
  const pipe = new net.Socket({ fd, writable: false, onread: { buffer, callback } } as net.SocketConstructorOpts);
  pipe.on("end", () => settle((end = 0))).on("error", (error) => settle((end = error)));
  try {
    for (;;) {
      const outcome = end ?? (await new Promise<number | Error>((resolve) => ((settle = resolve), pipe.resume())));
      if (outcome instanceof Error) throw outcome;
      if (outcome === 0) return;
      yield buffer.subarray(0, outcome);
    }
  } finally {
    pipe.destroy();
  }
}
