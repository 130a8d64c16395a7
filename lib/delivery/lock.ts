import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { codeOf } from "../events/problems.ts";

/**
 * Takes the lock `name` in a folder, and gives the function that releases it. Throws if a living process holds it.
 *
 * Each contender first leaves a file that names its process, and then looks for the files of others. Of two that
 * start together at least one sees the other, and the file of a killed process is known as stale at once.
 */
export function acquireLock(folder: string, name: string): () => void {
  const prefix = `${name}.lock.`;
  const own = `${prefix}${process.pid}.${birthOf(process.pid) ?? "unknown"}`;
  const release = (): void => fs.rmSync(path.join(folder, own), { force: true });
  const busy = (pid: number): Error => new Error(`process ${pid} is using it; stop that one, or give another folder`);
  if (held.has(path.resolve(folder, own))) throw busy(process.pid);
  fs.writeFileSync(path.join(folder, own), "");

  for (const other of fs.readdirSync(folder).filter((each) => each.startsWith(prefix) && each !== own)) {
    const [pid, birth] = other.slice(prefix.length).split(".");
    if (isAlive(Number(pid), birth)) {
      release();
      throw busy(Number(pid));
    }
    fs.rmSync(path.join(folder, other), { force: true });
  }
  held.add(path.resolve(folder, own));
  return () => {
    held.delete(path.resolve(folder, own));
    release();
  };
}

/** The locks of this process, which its own files cannot tell from those of an earlier one with the same number. */
const held = new Set<string>();

function isAlive(pid: number, birth: string | undefined): boolean {
  if (birth !== "unknown" && birthOf(process.pid)) return birthOf(pid) === birth;
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}

/** Differs after each boot. Elsewhere than on Linux a step of the clock changes it too. */
export function bootId(): string {
  try {
    return fs.readFileSync("/proc/sys/kernel/random/boot_id", "latin1").slice(0, 8);
  } catch {
    return String(Math.round((Date.now() / 1000 - os.uptime()) / 60));
  }
}

/** On Linux, the boot and the moment in which a process started. Unlike its number, they are never reused. */
function birthOf(pid: number): string | undefined {
  try {
    const status = fs.readFileSync(`/proc/${pid}/stat`, "latin1");
    const [state, ...fields] = status.slice(status.lastIndexOf(")") + 2).split(" ");
    return state === "Z" ? undefined : `${bootId()}-${fields[18]}`;
  } catch {
    return undefined;
  }
}
