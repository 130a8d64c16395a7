import fs from "node:fs";
import path from "node:path";
import { promisify } from "node:util";
import { syncFolder } from "../delivery/state-file.ts";
import { attempting, quote } from "../events/problems.ts";

const datasync = promisify(fs.fdatasync);

/** A file of lines that is appended to by name: after a rotation, the next write goes to the new file. */
export class OutputFile {
  readonly path: string;
  #current: { fd: number; inode: bigint; isRegular: boolean } | undefined;
  /** Files that were rotated away, with lines that may not be on disk yet. */
  #retired: number[] = [];
  #isDirty = false;
  #isNameNew = false;

  constructor(file: string) {
    this.path = file;
  }

  /** Makes sure that the file of this name is open, and tells where the next bytes will go. */
  open(): { inode: bigint; size: number } {
    return attempting(`cannot write ${quote(this.path)}`, () => {
      const stats = fs.statSync(this.path, { bigint: true, throwIfNoEntry: false });
      if (stats && stats.ino === this.#current?.inode) return { inode: stats.ino, size: Number(stats.size) };
      this.#retire();
      fs.mkdirSync(path.dirname(this.path), { recursive: true });
      const fd = fs.openSync(this.path, stats?.isFile() === false ? "a" : "a+");
      const opened = fs.fstatSync(fd, { bigint: true });
      this.#current = { fd, inode: opened.ino, isRegular: opened.isFile() };
      // What a killed run wrote may be in the page cache alone.
      this.#isDirty = this.#isNameNew = opened.isFile();
      return { inode: opened.ino, size: endWithNewline(fd, Number(opened.size)) };
    });
  }

  /** Appends all the bytes, or throws and leaves none of them. */
  append(bytes: Buffer, { size } = this.open()): void {
    const { fd, isRegular } = this.#current!;
    let written = 0;
    try {
      while (written < bytes.length) written += fs.writeSync(fd, bytes, written);
      this.#isDirty = isRegular;
    } catch (error) {
      if (isRegular && written > 0 && fs.fstatSync(fd).size === size + written) fs.ftruncateSync(fd, size);
      throw error;
    }
  }

  /** Calls must not overlap. */
  async sync(): Promise<void> {
    const [retired, current, isNameNew] = [this.#retired.splice(0), this.#isDirty && this.#current, this.#isNameNew];
    this.#isDirty = this.#isNameNew = false;
    if (current) await datasync(current.fd);
    for (const fd of retired) await datasync(fd).finally(() => fs.closeSync(fd));
    if (isNameNew) await syncFolder(path.dirname(this.path));
  }

  close(): void {
    this.#retire();
    this.closeRetired();
  }

  /** For a caller that never syncs. */
  closeRetired(): void {
    for (const fd of this.#retired.splice(0)) fs.closeSync(fd);
  }

  #retire(): void {
    if (this.#current?.isRegular) this.#retired.push(this.#current.fd);
    else if (this.#current) fs.closeSync(this.#current.fd);
    this.#current = undefined;
  }
}

/** A line that another run left unfinished must not swallow our first. Gives the new size. */
function endWithNewline(fd: number, size: number): number {
  const last = Buffer.from("\n");
  if (size > 0) fs.readSync(fd, last, 0, 1, size - 1);
  return last[0] === 0x0a ? size : size + fs.writeSync(fd, "\n");
}
