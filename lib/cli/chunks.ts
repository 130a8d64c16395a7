import fs from "node:fs";
import net from "node:net";
import type { Readable } from "node:stream";

/** What a pipe holds on Linux, and so the most that one read gives. */
const PIPE_SIZE = 64 * 1024;
const GATHER_LIMIT = 256 * 1024;

/** Opens a file or pipe; `-` is stdin. Each chunk is valid until the next is asked for. */
export function openChunks(path: string, signal: AbortSignal): AsyncIterable<Buffer> {
  const stats = path === "-" ? fs.fstatSync(0) : fs.statSync(path);
  if (stats.isDirectory()) throw new Error("it is a folder");
  if (path !== "-") fs.accessSync(path, fs.constants.R_OK);

  return gather((onData) => {
    // As a file, each quiet pipe would occupy one of Node's four I/O threads. Deno has threads enough.
    if (stats.isFIFO() && !("Deno" in globalThis)) {
      const fd = path === "-" ? 0 : fs.openSync(path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
      const buffer = Buffer.allocUnsafe(PIPE_SIZE);
      const onread = { buffer, callback: (length: number) => onData(buffer.subarray(0, length)) };
      return new net.Socket({ fd, writable: false, onread } as net.SocketConstructorOpts);
    }
    const stream: Readable = path === "-" ? process.stdin : fs.createReadStream(path);
    // A person who is typing means Ctrl-C as the end.
    if (path === "-" && process.stdin.isTTY) signal.addEventListener("abort", () => stream.emit("end"));
    return stream.on("data", (chunk: Buffer) => onData(chunk) || stream.pause());
  });
}

/**
 * Gives what has arrived, in one reused buffer. A read that fills the pipe shows a writer with more to say, so only
 * then do we stay for the next, and for a millisecond at most. Larger batches halve the cost of the whole pipe.
 *
 * `open` starts a stream that hands its bytes to `onData`, and pauses when that returns false.
 */
async function* gather(open: (onData: (chunk: Buffer) => boolean) => Readable): AsyncGenerator<Buffer> {
  let buffer = Buffer.allocUnsafe(GATHER_LIMIT + PIPE_SIZE);
  let [filled, expectsMore] = [0, false];
  let end: { error?: Error } | undefined;
  let wake = (): void => {};
  const nextNews = (): Promise<void> => new Promise((resolve) => (wake = resolve));

  const stream = open((chunk) => {
    if (filled + chunk.length > buffer.length) buffer = Buffer.concat([buffer.subarray(0, filled), chunk]);
    else chunk.copy(buffer, filled);
    filled += chunk.length;
    expectsMore = chunk.length >= PIPE_SIZE / 2 && filled < GATHER_LIMIT;
    wake();
    return filled < GATHER_LIMIT;
  });
  const finish = (error?: Error): void => {
    end ??= error ? { error } : {};
    wake();
  };
  stream.on("end", finish).on("error", finish);

  try {
    while (filled > 0 || !end) {
      stream.resume();
      while (filled === 0 && !end) await nextNews();
      if (expectsMore) {
        const patience = setTimeout(() => ((expectsMore = false), wake()), 1);
        while (expectsMore && !end) await nextNews();
        clearTimeout(patience);
      }
      const length = filled;
      yield buffer.subarray(0, length);
      buffer.copyWithin(0, length, filled);
      filled -= length;
    }
    if (end.error) throw end.error;
  } finally {
    stream.destroy();
  }
}
